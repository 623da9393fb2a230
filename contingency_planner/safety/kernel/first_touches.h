/* The twin of contacts.first_touches. */
typedef struct {
  double length, width, yaw, turn; /* Half sizes, and the yaw and its change in this part. */
} Box;

typedef struct {
  double least[2], greatest[2]; /* Of x and y. */
} Extent;

static Extent extent_of(int count, int width, const double *rows) {
  Extent found = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
  FOR(r, count) FOR(j, 2) {
    found.least[j] = MIN(found.least[j], rows[r * width + j]);
    found.greatest[j] = MAX(found.greatest[j], rows[r * width + j]);
  }
  return found;
}

static double gap_between(Extent a, Extent b) {
  double gap = -INFINITY;
  FOR(j, 2) gap = MAX(gap, MAX(a.least[j] - b.greatest[j], b.least[j] - a.greatest[j]));
  return gap;
}

static int sliding_overlap(double x, double y, double dx, double dy, const Box boxes[2]) {
  const double slide = sqrt(dx * dx + dy * dy);
  const double c[2] = {cos(boxes[0].yaw), cos(boxes[1].yaw)};
  const double s[2] = {sin(boxes[0].yaw), sin(boxes[1].yaw)};
  const double axes[5][2] = {{c[0], s[0]}, {c[1], s[1]}, {-s[0], c[0]}, {-s[1], c[1]},
                             {slide ? -dy / slide : 0, slide ? dx / slide : 1}};
  FOR(a, 5) {
    const double ax = axes[a][0], ay = axes[a][1];
    double reach = fabs(dx * ax + dy * ay) / 2;
    FOR(b, 2) {
      const Box box = boxes[b];
      reach += box.length * fabs(c[b] * ax + s[b] * ay) + box.width * fabs(s[b] * ax - c[b] * ay);
      reach += sqrt(box.length * box.length + box.width * box.width) * fabs(box.turn) / 2;
    }
    if (fabs(x * ax + y * ay) >= reach) return 0;
  }
  return 1;
}

void first_touches(int courses, int steps, int count, int horizon, const double *half,
                   const double poses[courses][steps][3], const double is_excused[courses][steps - 1],
                   const double bodies[count][3], const double states[count][horizon][4],
                   double first[courses][count]) {
  const double ours = hypot(half[0], half[1]);
  const Extent driven = extent_of(courses * steps, 3, poses[0][0]);
  FOR(k, courses) FOR(p, count) first[k][p] = INFINITY;
  FOR(p, count) {
    const double reach = ours + sqrt(bodies[p][0] * bodies[p][0] + bodies[p][1] * bodies[p][1]);
    if (gap_between(driven, extent_of(horizon, 4, states[p][0])) >= reach) continue;
    FOR(k, courses) for (int t = 0; t < steps - 1 && isinf(first[k][p]); t++) {
      const double *a = poses[k][t], *b = poses[k][t + 1];
      const double *c = states[p][MIN(t, horizon - 1)], *d = states[p][MIN(t + 1, horizon - 1)];
      const double x = c[0] - a[0], y = c[1] - a[1], dx = d[0] - b[0] - x, dy = d[1] - b[1] - y;
      if (MAX(fabs(x), fabs(y)) - fabs(dx) - fabs(dy) >= reach) continue;
      if (sqrt(x * x + y * y) - sqrt(dx * dx + dy * dy) >= reach) continue;
      if (bodies[p][2] && is_excused[k][t]) continue;
      const double turn = remainder(b[2] - a[2], 2 * M_PI), theirs = remainder(d[3] - c[3], M_PI);
      const int parts = MAX(ceil(MAX(fabs(turn), bodies[p][2] ? 0 : fabs(theirs)) / PART_RAD), FEWEST_PARTS);
      FOR(part, parts) {
        const double u = (part + 0.5) / parts;
        Box boxes[2] = {{half[0], half[1], a[2] + u * turn, turn / parts},
                        {bodies[p][0], bodies[p][1], c[3] + u * theirs, theirs / parts}};
        if (bodies[p][2]) boxes[1].yaw = boxes[0].yaw, boxes[1].turn = boxes[0].turn;
        if (sliding_overlap(x + u * dx, y + u * dy, dx / parts, dy / parts, boxes)) first[k][p] = t;
      }
    }
  }
}
