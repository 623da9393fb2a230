/* The twin of ways.sweep.envelope. */
void envelope(int ways, int points, int poses, int count, const double *nodes,
              const double stations[ways][2][points][poses],
              const double offsets[ways][2][points][poses], double found[ways][2][count]) {
  FOR(l, ways) FOR(side, 2) FOR(p, points) {
    const double *along = stations[l][side][p], *aside = offsets[l][side][p];
    double station = stations[l][side][0][0], offset = offsets[l][side][0][0];
    for (int n = 0, next = 0; n < count; n++) {
      for (; next < poses && MAX(along[next], station) <= nodes[n]; next++)
        station = MAX(along[next], station), offset = aside[next];
      double reached = offset;
      if (next < poses && nodes[n] > station)
        reached += (aside[next] - offset) * (nodes[n] - station) / (along[next] - station);
      reached *= 2 * side - 1;
      found[l][side][n] = p ? MAX(found[l][side][n], reached) : reached;
    }
  }
}
