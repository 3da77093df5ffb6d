// simdjson FILE POINTER: the peer of simdjson.js. For each line of its standard input, it parses every record of the
// file on one thread, and prints its best time in milliseconds, the bytes of the values, and its instruction set.
// This is the DOM parser, since On-Demand does not validate the values that it skips.

#include <algorithm>
#include <chrono>
#include <iostream>
#include <simdjson.h>

int main(int, char **arguments) {
  const simdjson::padded_string input = simdjson::padded_string::load(arguments[1]);
  simdjson::dom::parser parser;
#ifdef SIMDJSON_THREADS_ENABLED
  parser.threaded = false;
#endif
  for (std::string line; std::getline(std::cin, line);) {
    double best = 1e9;
    size_t bytes = 0;
    // A batch that stays in the processor's cache may be faster than the default.
    for (const size_t batch : {1 << 16, 1 << 18, 1 << 20}) {
      const auto start = std::chrono::steady_clock::now();
      bytes = 0;
      for (simdjson::dom::element record : parser.parse_many(input, batch)) {
        std::string_view value;
        if (!record.at_pointer(arguments[2]).get(value)) bytes += value.size();
      }
      best = std::min(best, std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count());
    }
    std::cout << best << ' ' << bytes << ' ' << simdjson::get_active_implementation()->name() << std::endl;
  }
}
