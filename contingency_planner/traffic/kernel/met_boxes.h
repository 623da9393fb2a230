/* The twin of ways.blocks.met_boxes. */
void met_boxes(int rows, int paces, int times, const double *numbers, const double clock[2][times],
               const double egos[2][paces][times], const double traits[3][rows],
               const double boxes[5][rows][times], double met[4][rows]) {
  FOR(r, rows) {
    const int is_opposed = traits[1][r], stands = traits[2][r];
    double least[4] = {INFINITY, INFINITY, INFINITY, INFINITY};
    FOR(m, paces) FOR(t, times) {
      const double back = boxes[0][r][t], front = boxes[1][r][t], right = boxes[2][r][t];
      const double station = egos[0][m][t], speed = boxes[4][r][t];
      const double closing = fabs(egos[1][m][t] - speed) * MAX(clock[0][t], MEETING_S);
      const double reach = numbers[0] + traits[0][r] + closing;
      const double gap = MEETING_S * MAX(speed, 0) * !is_opposed;
      const int is_oncoming = is_opposed && speed < -numbers[1];
      const int is_level = station + reach + gap > back && station - reach < front + gap;
      if (!isfinite(right) || !(stands || (is_level && (!clock[1][t] || !is_opposed || is_oncoming)))) continue;
      const double edges[4] = {is_oncoming ? MAX(back, station) : back, -front, right, -boxes[3][r][t]};
      FOR(i, 4) least[i] = MIN(least[i], edges[i]);
    }
    FOR(i, 4) met[i][r] = i % 2 ? -least[i] : least[i];
  }
}
