/* The twin of fault.comes_from_behind. */
void comes_from_behind(int count, int steps, int touching, const double *ego,
                       const double bodies[count][3], const double states[count][steps][4],
                       double *yields) {
  const double yaw = ego[3], c = cos(yaw), s = sin(yaw);
  FOR(p, count) {
    const double length = bodies[p][0], width = bodies[p][1], (*course)[4] = states[p];
    int arrival = 0;
    double least = INFINITY;
    FOR(t, steps) {
      const double x = ego[0] - course[t][0], y = ego[1] - course[t][1];
      const double square = MAX(x * x + y * y, length * length + width * width);
      if (square < least) least = square, arrival = t;
    }
    const double *there = course[arrival], x = course[0][0] - ego[0], y = course[0][1] - ego[1];
    if (!(cos(there[3] - yaw) > cos(SAME_WAY_RAD))) continue;
    const double aside = (ego[1] - there[1]) * cos(there[3]) - (ego[0] - there[0]) * sin(there[3]);
    const int is_in_line = fabs(aside) < IN_LINE_SHARE * width;
    yields[p] = touching && is_in_line && !arrival && fabs(y * c - x * s) < IN_LINE_SHARE * width;
    if (!(x * c + y * s < -length && (is_in_line || bodies[p][2]))) continue;
    for (int t = steps - 1; t >= 0 && !yields[p]; t--) {
      const double *at = course[t];
      yields[p] = (ego[0] - at[0]) * cos(at[3]) + (ego[1] - at[1]) * sin(at[3]) < length;
    }
  }
}
