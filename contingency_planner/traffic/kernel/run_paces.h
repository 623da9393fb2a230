/* The twin of paces.run. */
#define AT(values, i, u) ((values)[i] + (u) * ((values)[(i) + 1] - (values)[i]))

void run_paces(int times, int paces, int samples, const double *first, const double *clock,
               const double *scheduled, const double laws[times][5][paces],
               const double profile[3][samples], double run[3][times][paces]) {
  const double *known = profile[0];
  FOR(m, paces) {
    int i = 0;
    double station = 0, speed = run[1][0][m] = first[0], rate = run[2][0][m] = first[1];
    for (int t = 1; t < times; t++) {
      const double dt = clock[t] - clock[t - 1], settling = MAX(dt, SETTLING_S);
      const double least = laws[t][0][m], greatest = laws[t][1][m], jerk = laws[t][4][m];
      const double soon = station + settling * speed;
      while (i < samples - 2 && soon > known[i + 1]) i++;
      while (i > 0 && soon < known[i]) i--;
      const double u = MIN(MAX((soon - known[i]) / (known[i + 1] - known[i]), 0), 1);
      const double cruise = AT(profile[1], i, u), top = AT(profile[2], i, u);
      const double wanted = MIN(MIN(MIN(cruise, scheduled[t]) + laws[t][2][m], laws[t][3][m]), top);
      const double asked = MIN(MAX((wanted - speed) / settling, least), greatest);
      rate = MAX(MIN(MAX(asked, rate - jerk * dt), rate + jerk * dt), -speed / dt);
      station += dt * (speed + dt * rate / 2), speed = MAX(speed + dt * rate, 0);
      run[0][t][m] = station, run[1][t][m] = speed, run[2][t][m] = rate;
    }
  }
}
