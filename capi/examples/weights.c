/* One book from plain arrays. Build: cc weights.c $(pkg-config --cflags --libs trp) */
#include <stdio.h>
#include <trp.h>

enum { ROWS = 5, ASSETS = 4 };

int main(void) {
  const char *labels[ASSETS] = {"BANK", "CHIP", "OIL", "SOFT"};
  const double signal[ASSETS] = {0.5, 1.0, -1.5, 1.0};
  const double returns[ROWS][ASSETS] = {
      {0.010, 0.020, -0.010, 0.018},   {-0.004, -0.015, 0.012, -0.011}, {0.007, 0.003, 0.009, 0.004},
      {-0.012, -0.009, -0.006, -0.013}, {0.002, 0.011, -0.008, 0.006},
  };

  trp_options options;
  trp_options_init(&options, sizeof options);
  options.cap = 0.3;

  double weights[ASSETS];
  trp_report report;
  if (trp_weights_dense(&returns[0][0], ROWS, ASSETS, TRP_ROW_MAJOR, labels, signal, &options, weights, &report)) {
    fprintf(stderr, "error: %s\n", report.error);
    return 1;
  }
  if (report.warnings[0]) fprintf(stderr, "%s\n", report.warnings);
  for (int i = 0; i < ASSETS; i++) printf("%-5s %+.4f\n", labels[i], weights[i]);
  return 0;
}
