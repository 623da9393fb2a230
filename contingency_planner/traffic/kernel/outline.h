/* The twin of ways.sweep.outline. */
void outline(int ways, int points, int poses, const double *half_width, const double *ahead,
             const double *axles, const double *under, const double bends[points][poses],
             const double offsets[ways][poses], const double slopes[ways][poses],
             double found[2][ways][2][points][poses]) {
  FOR(l, ways) FOR(g, poses) {
    const double stretch = MAX(1 - under[g] * offsets[l][g], LEAST_STRETCH);
    const double length = sqrt(stretch * stretch + slopes[l][g] * slopes[l][g]);
    const double cosine = stretch / length, sine = slopes[l][g] / length;
    FOR(side, 2) FOR(p, points) {
      const double across = (2 * side - 1) * *half_width, bend = bends[p][g];
      const double along = ahead[p] * cosine - across * sine;
      const double aside = offsets[l][g] + ahead[p] * sine + across * cosine;
      const double turned = bend * along, nearer = MAX(1 - bend * aside, LEAST_STRETCH);
      const double radius = sqrt(nearer * nearer + turned * turned);
      found[0][l][side][p][g] = axles[g] + 3 * along / (2 * radius + nearer);
      found[1][l][side][p][g] = aside - turned * along / (nearer + radius);
    }
  }
}
