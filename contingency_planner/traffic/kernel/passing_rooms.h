/* The twin of unbending.passing_rooms. */
typedef struct {
  double x, y, cosine, sine;
} Pose;

typedef struct {
  double way, x, y, yaw, length, width, clearance;
} Other;

void passing_rooms(int count, int steps, const double *half, const Pose poses[][steps],
                   const Other *others, double found[2][count]) {
  double gaps[steps];
  FOR(n, count) {
    const Other other = others[n];
    const Pose *way = poses[(int)other.way];
    const double c = cos(other.yaw), s = sin(other.yaw);
    FOR(g, steps) {
      const Pose ego = way[g];
      const double dx = other.x - ego.x, dy = other.y - ego.y;
      const double cosine = fabs(c * ego.cosine + s * ego.sine), sine = fabs(s * ego.cosine - c * ego.sine);
      const double ahead = fabs(dx * ego.cosine + dy * ego.sine) - cosine * other.length - sine * other.width;
      const double aside = fabs(dy * ego.cosine - dx * ego.sine) - sine * other.length - cosine * other.width;
      const double along = fabs(dx * c + dy * s) - cosine * half[0] - sine * half[1];
      const double across = fabs(dy * c - dx * s) - sine * half[0] - cosine * half[1];
      gaps[g] = MAX(MAX(ahead - half[0], aside - half[1]), MAX(along - other.length, across - other.width));
    }
    found[0][n] = INFINITY, found[1][n] = -1;
    for (int g = steps - 1; g >= 0; g--) {
      found[0][n] = MIN(found[0][n], gaps[g]);
      if (gaps[g] < other.clearance) found[1][n] = g;
    }
  }
}
