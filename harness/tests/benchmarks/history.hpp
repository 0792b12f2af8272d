// Under -DRECORDS_HISTORIES, each execution of a workload prints a hash of who returned what, in what order.
// Both sim's and Relacy's do it with this code, so that their counts of distinct histories compare.
#pragma once

#include <cstdio>
#include <cstdlib>

#ifdef RECORDS_HISTORIES
inline constexpr bool records_histories = true;
#else
inline constexpr bool records_histories = false;
#endif

/// `Word` must not race.
template <class Word>
void note_return(Word& history, unsigned thread, int result) {
  if (records_histories) history = (history * 131 + thread * 16 + result + 2) % 36'028'797'018'963'913;
}

inline void end_history(long long history) {
  if (!records_histories) return;
  std::FILE* file = std::fopen(std::getenv("HISTORIES"), "a");
  std::fprintf(file, "%lld\n", history);
  std::fclose(file);
}
