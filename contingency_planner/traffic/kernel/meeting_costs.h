/* The twin of costs.totals.meeting_costs. It skips the times at which a row is in no way's line, or
   is ahead of all that any pace reaches. */
#define PRAGMA(text) _Pragma(#text)
#define SUMMING(total) PRAGMA(omp simd reduction(+ : total))

enum { FIELDS = 12 };

typedef union {
  struct {
    double middle, right, left, speed, price, near, far, demanded;
    double following, stopping, leading, waiting_place;
  };
  double fields[FIELDS];
} RowAt;

static inline double shortfall(double metres) {
  const double capped = MIN(MAX(metres, 0), LINEAR_FROM_M);
  return capped * (2 * metres - capped);
}

static inline double greatest(int count, const double *values) {
  double found = -INFINITY;
#pragma omp simd reduction(max : found)
  FOR(i, count) found = MAX(found, values[i]);
  return found;
}

void meeting_costs(int rows, int ways, int paces, int times, int horizon, int poses, int all,
                   const double *chosen, const double *numbers, const double *weights,
                   const double traits[3][all], const double of_rows[FIELDS][all][times],
                   const double egos[7][times][paces], const double spares[ways][all][times],
                   const double reaches[ways][2][poses], const double held_factors[ways][poses],
                   double costs[rows][ways][paces]) {
  const double shrink = 1 / numbers[0], waiting = numbers[1], crowded = numbers[2];
  int at[times][paces];
  FOR(t, times) FOR(m, paces) at[t][m] = egos[6][t][m];
  double most[times][4];
  FOR(t, times) FOR(i, 4) most[t][i] = greatest(paces, egos[i][t]);
  RowAt boxes[times];
  double severities[ways][paces], running[paces];
  double level[paces], into[paces], blocked[paces], rooms[paces];
  int beside[paces]; /* The paces that are beside somebody who moves. */
  int is_severe[ways]; /* Whether any of a way's severities may be above zero. */
  FOR(r, rows) {
    memset(severities, 0, sizeof severities), memset(is_severe, 0, sizeof is_severe);
    const int row = chosen[r], stands = traits[0][row], on_foot = traits[1][row];
    const int is_opposed = traits[2][row], walks = on_foot && !stands;
    const double struck = STRUCK_HARM * !on_foot;
    FOR(i, FIELDS) FOR(t, times) boxes[t].fields[i] = of_rows[i][row][t];
    for (int t = 1; t < times; t++) {
      const RowAt box = boxes[t];
      int is_met = 0;
      FOR(l, ways) is_met |= spares[l][row][t] < box.demanded;
      const int is_ahead = most[t - 1][0] < boxes[t - 1].middle && most[t][0] < box.near;
      const int is_spared = t < horizon ? most[t][2] <= box.following && most[t][3] <= box.stopping
                                        : most[t][0] <= box.waiting_place;
      if (!is_met || (is_ahead && is_spared)) {
        FOR(l, ways) if (is_severe[l]) memset(severities[l], 0, sizeof severities[l]);
        memset(is_severe, 0, sizeof is_severe);
        continue;
      }
      const double *station = egos[0][t], *speed = egos[1][t], *headway = egos[2][t];
      const double *rest = egos[3][t], *harm = egos[4][t], *depth = egos[5][t];
      const double *before = egos[0][t - 1], middle_before = boxes[t - 1].middle;
      const int is_tail = t >= horizon;
      double any_level = 0, any_cost = 0;
      if (!is_ahead) SUMMING(any_level) FOR(m, paces) {
        const double behind = station[m] < box.middle ? 1 : 0, was_behind = before[m] < middle_before ? 1 : 0;
        const double beside = station[m] > box.near ? (station[m] < box.far ? 1 : 0) : 0;
        any_level += level[m] = MAX(beside, fabs(behind - was_behind));
        into[m] = behind * depth[m];
      }
      if (!is_tail) SUMMING(any_cost) FOR(m, paces) {
        const int is_behind = station[m] < box.middle;
        const double lacking = is_behind ? rest[m] - box.stopping : box.leading - station[m];
        const double closeness = is_behind ? headway[m] - box.following : 0;
        const double margin = STOPPING_WEIGHT * shortfall(lacking * shrink) +
                              HEADWAY_WEIGHT * shortfall(closeness * shrink);
        any_cost += running[m] = weights[t] * margin;
      }
      if (!is_tail && walks && crowded) FOR(m, paces) {
        const double slow = MIN(speed[m] * speed[m] * shrink / (FULL_MARGIN_MPS * FULL_MARGIN_MPS), 1);
        running[m] *= 1 - crowded * (1 - slow);
      }
      const double *last = egos[0][horizon - 1], middle_last = boxes[horizon - 1].middle;
      const double waiting_price = weights[t] * waiting * !is_opposed * (1 + STANDING_FACTOR * stands);
      if (is_tail) SUMMING(any_cost) FOR(m, paces) {
        const double loss = station[m] > box.waiting_place ? MAX(speed[m] - box.speed, 0) : 0;
        any_cost += running[m] = last[m] < middle_last ? waiting_price * loss : 0;
      }
      if (!box.price && !any_cost) continue; /* No later time has a price either. */
      int besides = 0;
      if (!stands && any_level) FOR(m, paces) {
        beside[besides] = m;
        besides += (station[m] > box.near) & (station[m] < box.far);
      }
      FOR(l, ways) {
        const double along = spares[l][row][t], *right = reaches[l][0], *left = reaches[l][1];
        const int is_in_line = along < box.demanded;
        const double *following = running;
        if (is_in_line && is_tail && any_cost) {
          FOR(m, paces) blocked[m] = running[m] * held_factors[l][at[t][m]];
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
