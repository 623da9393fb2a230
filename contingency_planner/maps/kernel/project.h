/* The twin of paths.project. Points and tangents are pairs of x and y. */
void project(int samples, int count, int rounds, const double *stations, const double places[][2],
             const double tangents[][2], const double *curvatures, const double points[][2],
             const double *near, double found[2][count]) {
  const double per_metre = (samples - 1) / (stations[samples - 1] - stations[0]);
  FOR(round, rounds) { /* Outermost, so that the processor can work on several points at once. */
    FOR(p, count) {
      const double station = round ? found[0][p] : near[p];
      int i = MIN(MAX((station - stations[0]) * per_metre, 0), samples - 2); /* They are nearly even. */
      while (i > 0 && station < stations[i]) i--;
      while (i < samples - 2 && station > stations[i + 1]) i++;
      const double within = MIN(MAX(station, stations[0]), stations[samples - 1]);
      const double u = (within - stations[i]) / MAX(stations[i + 1] - stations[i], 1e-300);
      double tangent[2], away[2];
      FOR(j, 2) {
        tangent[j] = tangents[i][j] + u * (tangents[i + 1][j] - tangents[i][j]);
        const double place = places[i][j] + u * (places[i + 1][j] - places[i][j]);
        away[j] = points[p][j] - place - (station - within) * tangent[j];
      }
      const double bend = (station == within) * (curvatures[i] + u * (curvatures[i + 1] - curvatures[i]));
      const double shrink = 1 / MAX(tangent[0] * tangent[0] + tangent[1] * tangent[1], 1e-300);
      const double offset = found[1][p] = (away[1] * tangent[0] - away[0] * tangent[1]) * shrink;
      const double along = (away[0] * tangent[0] + away[1] * tangent[1]) * shrink;
      found[0][p] = station + along / MAX(1 - bend * offset, LEAST_STRETCH);
    }
  }
}
