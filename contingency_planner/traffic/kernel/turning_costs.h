/* The twin of costs.comfort.turning_costs. */
typedef struct {
  double weight, harsh_from, grip, max_curvature, creeping_speed;
} Limits;

void turning_costs(int ways, int poses, int paces, int times, const Limits *limits,
                   const double *weights, const double along[2][poses][ways],
                   const double egos[2][paces][times], double costs[restrict paces][ways]) {
  const double per_grip = 1 / limits->grip, per_lock = 1 / limits->max_curvature;
  FOR(m, paces) FOR(t, times) {
    const int pose = egos[0][m][t];
    const double speed = egos[1][m][t], committed = speed * MIN(speed / (2 * limits->creeping_speed), 1);
    if (speed) FOR(l, ways) {
      const double bend = along[0][pose][l], lateral = bend * speed * speed;
      const double harsh = MAX(lateral - limits->harsh_from, 0);
      const double steering = MAX(along[1][pose][l] * committed, bend * per_lock * MIN(speed, 1));
      const double excess = MAX(MAX(lateral * per_grip, steering) - 1, 0);
      costs[m][l] += weights[t] * (limits->weight * lateral * lateral + HARSH_WEIGHT * harsh * harsh +
                                   UNDRIVABLE_COST * excess * excess);
    }
  }
}
