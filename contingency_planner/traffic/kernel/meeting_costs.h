/* The twin of costs.totals.meeting_costs. It skips the times at which a row is in no way's line. */
typedef struct {
  double stands, on_foot, is_opposed;
} Row;

typedef struct {
  double middle, right, left, speed, price, near, far, demanded;
  double following, stopping, leading, waiting_place;
} RowAt;

static inline double shortfall(double metres) {
  const double capped = MIN(MAX(metres, 0), LINEAR_FROM_M);
  return capped * (2 * metres - capped);
}

void meeting_costs(int rows, int ways, int paces, int times, int horizon, int poses,
                   const double *numbers, const double *weights, const Row *kinds,
                   const RowAt boxes[rows][times], const double egos[times][7][paces],
                   const double spares[ways][rows][times], const double reaches[ways][2][poses],
                   const double held_factors[ways][poses], double costs[rows][ways][paces]) {
  const double shrink = 1 / numbers[0], waiting = numbers[1], crowded = numbers[2];
  int at[times][paces];
  FOR(t, times) FOR(m, paces) at[t][m] = egos[t][6][m];
  double severities[ways][paces], running[paces], held[paces];
  double level[paces], into[paces], blocked[paces], rooms[paces];
  int beside[paces]; /* The paces that are beside somebody who moves. */
  int is_severe[ways]; /* Whether any of a way's severities may be above zero. */
  FOR(r, rows) {
    memset(severities, 0, sizeof severities), memset(is_severe, 0, sizeof is_severe);
    const double struck = STRUCK_HARM * !kinds[r].on_foot, moves = !kinds[r].stands;
    const int walks = kinds[r].on_foot && moves;
    for (int t = 1; t < times; t++) {
      const RowAt box = boxes[r][t];
      int is_met = 0;
      FOR(l, ways) is_met |= spares[l][r][t] < box.demanded;
      if (!is_met) {
        FOR(l, ways) if (is_severe[l]) memset(severities[l], 0, sizeof severities[l]);
        memset(is_severe, 0, sizeof is_severe);
        continue;
      }
      const double *station = egos[t][0], *speed = egos[t][1], *headway = egos[t][2];
      const double *rest = egos[t][3], *harm = egos[t][4], *depth = egos[t][5];
      const double in_plan = weights[t] * (t < horizon);
      const double in_tail = weights[t] * (t >= horizon) * waiting * !kinds[r].is_opposed *
                             (1 + STANDING_FACTOR * kinds[r].stands);
      double any_level = 0, any_cost = 0;
#pragma omp simd reduction(+ : any_level, any_cost)
      FOR(m, paces) {
        const double is_behind = station[m] < box.middle;
        const double was_behind = egos[t - 1][0][m] < boxes[r][t - 1].middle;
        const double is_beside = (station[m] > box.near) & (station[m] < box.far);
        const double behind = STOPPING_WEIGHT * shortfall((rest[m] - box.stopping) * shrink) +
                              HEADWAY_WEIGHT * shortfall((headway[m] - box.following) * shrink);
        const double ahead = STOPPING_WEIGHT * shortfall((box.leading - station[m]) * shrink);
        const double is_held = (egos[horizon - 1][0][m] < boxes[r][horizon - 1].middle) &
                               (station[m] > box.waiting_place);
        const double slow = MIN(speed[m] * speed[m] * shrink / (FULL_MARGIN_MPS * FULL_MARGIN_MPS), 1);
        running[m] = in_plan * (is_behind ? behind : ahead) * (1 - walks * crowded * (1 - slow));
        held[m] = in_tail * is_held * MAX(speed[m] - box.speed, 0);
        level[m] = is_behind != was_behind ? 1 : is_beside;
        into[m] = is_behind * depth[m];
        any_level += level[m], any_cost += running[m] + held[m];
      }
      int besides = 0;
      if (moves && any_level) FOR(m, paces) {
        beside[besides] = m;
        besides += (station[m] > box.near) & (station[m] < box.far);
      }
      FOR(l, ways) {
        const double along = spares[l][r][t], *right = reaches[l][0], *left = reaches[l][1];
        const int is_in_line = along < box.demanded;
        const double *following = running;
        if (is_in_line && in_tail && any_cost) {
          FOR(m, paces) blocked[m] = held[m] * held_factors[l][at[t][m]];
          following = blocked;
        }
        if (!(is_in_line && any_level)) {
          if (is_severe[l]) memset(severities[l], 0, sizeof severities[l]);
          is_severe[l] = 0;
          if (is_in_line && any_cost) FOR(m, paces) costs[r][l][m] += following[m];
          continue;
        }
        is_severe[l] = 1;
        FOR(m, paces) rooms[m] = along;
        FOR(b, besides) {
          const int m = beside[b], pose = at[t][m];
          rooms[m] = MAX(along, MAX(-box.left - right[pose], box.right - left[pose]));
        }
#pragma omp simd
        FOR(m, paces) {
          const double in_line = rooms[m] < box.demanded, lacking = 1 - rooms[m] * (1 / box.demanded);
          const double near_miss = NEAR_MISS_SHARE + (GRAZE_SHARE - NEAR_MISS_SHARE) * lacking;
          const double severity = (rooms[m] > 0 ? near_miss : 1) * in_line * level[m];
          const double worsening = MAX(severity - severities[l][m], 0);
          const double contact = box.price * (worsening * (harm[m] + struck) + severity * into[m]);
          costs[r][l][m] += contact + in_line * following[m];
          severities[l][m] = severity;
        }
      }
    }
  }
}
