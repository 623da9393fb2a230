/* The twin of extents.widened_boxes. */
typedef struct {
  double length, width, part, on_foot, is_walking, is_opposed;
} Body;

void widened_boxes(int rows, int count, const double *crowded, const double *times,
                   const double steps[3][count], const Body *bodies,
                   const double courses[5][rows][count], double boxes[5][rows][count]) {
  FOR(r, rows) {
    const Body body = bodies[r];
    const double *speeds = courses[2][r], *bends = courses[4][r];
    const double length = body.length * (1 - fabs(body.part) / 2);
    double offsets[count], cosines[count], sines[count], fastest = 0;
    FOR(t, count) {
      const double angle = courses[3][r][t];
      const int is_same = t && angle == courses[3][r][t - 1];
      cosines[t] = is_same ? cosines[t - 1] : cos(angle), sines[t] = is_same ? sines[t - 1] : sin(angle);
      offsets[t] = courses[1][r][t] + body.part * length * sines[t], fastest = MAX(fastest, speeds[t]);
    }
    FOR(t, count) {
      const double cosine = cosines[t], sine = fabs(sines[t]), bend = bends[t];
      const double station = courses[0][r][t] + body.part * length * cosine, offset = offsets[t];
      double along = body.on_foot ? length : length * fabs(cosine) + body.width * sine;
      const double aside = body.on_foot ? length : length * sine + body.width * fabs(cosine);
      const double stretch = MAX(1 - bend * offset, LEAST_STRETCH);
      const double bulge = bend / stretch * along * along / 2;
      along /= MAX(stretch - fabs(bend) * aside, LEAST_STRETCH);

      const int others[3] = {steps[0][t], steps[1][t], body.is_walking ? steps[2][t] : t};
      const double span = times[others[1]] - times[others[0]];
      const double furthest = fastest * MAX(span, body.on_foot * 2 * AHEAD_OF_WALKERS_S);
      double moves[3], least = 0, most = 0;
      FOR(i, 3) {
        moves[i] = MIN(MAX(offsets[others[i]] - offset, -furthest), furthest) * (1 - *crowded * body.on_foot);
        const double grown = moves[i] * (i < 2 ? MIN(times[t] / TIMING_GROWS_S, 1) : 1);
        least = MIN(least, grown), most = MAX(most, grown);
      }
      const double slant = body.is_opposed ? MIN(sine / ALONG_COSINE, 1) : 1;
      const double growth = MIN(times[t] / (2 * ONCOMING_EARLY_S), 1), speed = speeds[t] * cosine;
      const double coming = MAX(-speed, 0) * growth * MAX(1 - fabs(moves[1] - moves[0]) / span / STEADY_MPS, 0);
      boxes[0][r][t] = station - along - coming * ONCOMING_EARLY_S;
      boxes[1][r][t] = station + along + coming * EARLY_OR_LATE_S;
      boxes[2][r][t] = offset - aside - MAX(bulge, 0) + slant * slant * least;
      boxes[3][r][t] = offset + aside - MIN(bulge, 0) + slant * slant * most;
      boxes[4][r][t] = speed;
    }
  }
}
