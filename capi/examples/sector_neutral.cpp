// Sector-neutral books for several values of rho, each made on a thread of its own.
#include <trp.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <future>
#include <stdexcept>
#include <string_view>
#include <vector>

namespace {

// Owns a record batch from the library. No Arrow library is needed to read one.
class Batch {
 public:
  Batch() = default;
  Batch(const Batch &) = delete;
  Batch &operator=(const Batch &) = delete;
  ~Batch() { trp_output_release(&output_); }

  trp_output *receive() { return &output_; }
  int64_t rows() const { return output_.array.length; }

  template <class T>
  const T *values(std::string_view name) const {
    for (int64_t i = 0; i < output_.schema.n_children; i++) {
      if (name != output_.schema.children[i]->name) continue;
      const ArrowArray *column = output_.array.children[i];
      if (column->n_children) column = column->children[0];  // a list's numbers
      return static_cast<const T *>(column->buffers[1]) + column->offset;
    }
    throw std::out_of_range("no such column");
  }

 private:
  trp_output output_{};
};

template <class Function, class... Arguments>
void call(Function function, Arguments... arguments) {
  trp_report report;
  if (function(arguments..., &report) != TRP_OK) throw std::runtime_error(report.error);
  if (report.warnings[0]) std::fprintf(stderr, "%s\n", report.warnings);
}

std::vector<double> neutral_book(const Batch &market, const trp_flow &flow, double rho) {
  const trp_grouping sectors{TRP_BY_CODES, "sector", market.values<int32_t>("sector"), market.rows(), nullptr, flow.sectors};
  trp_options options;
  trp_options_init(&options, sizeof options);
  options.rho = rho;
  options.cap = 0.02;
  options.neutral = &sectors;
  options.n_neutral = 1;
  options.threads = 1;  // the callers are the parallelism

  std::vector<double> weights(market.rows());
  call(trp_weights_dense, market.values<double>("returns"), flow.periods, market.rows(), TRP_COLUMN_MAJOR, nullptr,
       market.values<double>("signal"), &options, weights.data());
  return weights;
}

}  // namespace

int main() try {
  trp_flow flow;
  trp_flow_init(&flow, sizeof flow);
  Batch market;
  call(trp_simulate, &flow, nullptr, market.receive());

  const std::vector<double> rhos{0.0, 0.25, 0.5, 0.75};
  std::vector<std::future<std::vector<double>>> books;
  for (double rho : rhos) books.push_back(std::async(std::launch::async, neutral_book, std::cref(market), flow, rho));

  for (size_t k = 0; k < rhos.size(); k++) {
    const std::vector<double> weights = books[k].get();
    std::vector<double> net(flow.sectors);
    double gross = 0, worst = 0;
    for (size_t i = 0; i < weights.size(); i++) {
      net[market.values<int32_t>("sector")[i]] += weights[i];
      gross += std::abs(weights[i]);
    }
    for (double sum : net) worst = std::max(worst, std::abs(sum));
    std::printf("rho %.2f: gross %.6f, largest sector net %.1e\n", rhos[k], gross, worst);
    if (worst > 1e-9 || std::abs(gross - 1) > 1e-9) return 1;
  }
} catch (const std::exception &error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
