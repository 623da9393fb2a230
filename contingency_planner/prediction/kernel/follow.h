/* The twin of following.follow, for many ways. Their paths' samples stand one after another. */
typedef struct {
  double station, x, y, tangent_x, tangent_y;
} Sample;

typedef struct {
  double end, count, tightest, station, offset, drift, target, length;
} Way;

#define BETWEEN(field) (path[i].field + v * (path[i + 1].field - path[i].field))

/* Fills in x and y, and the yaw unless that is null. */
static void along(const Sample *samples, Way way, double covered, double *place, double *yaw) {
  const int last = way.count - 1;
  const Sample *path = samples + (int)(way.end - way.count);
  const double station = way.station + covered, first = path[0].station, end = path[last].station;
  const double within = MIN(MAX(station, first), end);
  int i = MIN((within - first) / (end - first) * last, last - 1); /* They are nearly even. */
  while (i > 0 && within < path[i].station) i--;
  while (i < last - 1 && within > path[i + 1].station) i++;
  const double v = (within - path[i].station) / (path[i + 1].station - path[i].station);
  const double cosine = BETWEEN(tangent_x), sine = BETWEEN(tangent_y);

  const double slope = MIN(MAX(way.drift, -STEEPEST_DRIFT_RAD), STEEPEST_DRIFT_RAD);
  const double u = MIN(MAX(covered / way.length, 0), 1);
  const double rise = way.target - way.offset, lead = slope * way.length;
  const double offset = way.offset + rise * u * u * (3 - 2 * u) + lead * u * (1 - u) * (1 - u);
  place[0] = BETWEEN(x) + (station - within) * cosine - offset * sine;
  place[1] = BETWEEN(y) + (station - within) * sine + offset * cosine;
  if (!yaw) return;
  const double turn = (6 * rise * u + lead * (1 - 3 * u)) / way.length + way.drift - slope;
  *yaw = atan2(sine, cosine) + (1 - u) * turn;
}

void follow(int count, int steps, int parts, const double *shares, const Sample *samples,
            const Way *ways, const double driven[count][steps], double poses[count][steps][3]) {
  double marks[parts], lengths[parts], places[parts][2];
  FOR(w, count) {
    const int is_bent = ways[w].tightest > STRAIGHT_PER_M;
    double furthest = 1e-3;
    FOR(t, steps) furthest = MAX(furthest, driven[w][t]);
    if (is_bent) FOR(m, parts) {
      marks[m] = shares[m] * furthest / LEAST_STRETCH;
      along(samples, ways[w], marks[m], places[m], NULL);
      if (!m) lengths[m] = 0;
      else {
        const double dx = places[m][0] - places[m - 1][0], dy = places[m][1] - places[m - 1][1];
        const double least = LEAST_STRETCH * (marks[m] - marks[m - 1]);
        lengths[m] = lengths[m - 1] + MAX(sqrt(dx * dx + dy * dy), least);
      }
    }
    for (int t = 0, m = 0; t < steps; t++) {
      double covered = driven[w][t];
      if (is_bent) {
        while (m > 0 && covered < lengths[m]) m--;
        while (m < parts - 2 && covered > lengths[m + 1]) m++;
        const double u = MIN(MAX((covered - lengths[m]) / (lengths[m + 1] - lengths[m]), 0), 1);
        covered = marks[m] + u * (marks[m + 1] - marks[m]);
      }
      along(samples, ways[w], covered, poses[w][t], &poses[w][t][2]);
    }
  }
}
