// The core search, compiled once for each instruction set and chosen at run time.
#pragma once

#include <tuple>
#include <type_traits>

#include "compact_lp.hpp"
#include "job.hpp"

#if defined(__x86_64__)
#include <immintrin.h>

#define MMKP_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define MMKP_BEGIN_TARGET(set) \
    MMKP_PRAGMA(clang attribute push(__attribute__((target(set))), apply_to = function))
#define MMKP_END_TARGET MMKP_PRAGMA(clang attribute pop)
#else
#define MMKP_BEGIN_TARGET(set) MMKP_PRAGMA(GCC push_options) MMKP_PRAGMA(GCC target(set))
#define MMKP_END_TARGET MMKP_PRAGMA(GCC pop_options)
#endif

MMKP_BEGIN_TARGET("avx512f,avx512dq,avx512vl,avx512bw,avx2,fma,bmi,bmi2")
#define MMKP_VECTOR_BYTES 64
namespace mmkp::avx512 {
#include "few_items.hpp"
}
#undef MMKP_VECTOR_BYTES
MMKP_END_TARGET

MMKP_BEGIN_TARGET("avx2,fma")
#define MMKP_VECTOR_BYTES 32
namespace mmkp::avx2 {
#include "few_items.hpp"
}
#undef MMKP_VECTOR_BYTES
MMKP_END_TARGET
#endif

#define MMKP_VECTOR_BYTES 16
namespace mmkp::portable {
#include "few_items.hpp"
}
#undef MMKP_VECTOR_BYTES

namespace mmkp {

inline int widest_vector_bytes() {
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 16;
    bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") &&
                __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
    return wide ? 64 : 32;
#else
    return 16;
#endif
}

inline void run_job(Job &job, bool single_precision, int vector_bytes) {
    // A column's place is stored in the last bits of its score, and a float has few to spare.
    single_precision &= job.core.items < 2048;
    [[maybe_unused]] int bytes = std::min(vector_bytes, widest_vector_bytes());
    const bool lists_sets = job.rules[0].kind == kFewItems && portable::FewItems::suits(job);
#if defined(__x86_64__)
    if (lists_sets && bytes >= 32)
        return job.run(bytes >= 64 ? avx512::work_on_few_items : avx2::work_on_few_items);
    // Rows that fit into half of the widest vector are quicker there.
    if (job.core.rows <= (single_precision ? 8 : 4)) bytes = std::min(bytes, 32);
    if (bytes >= 64) return job.run(single_precision ? avx512::work<float> : avx512::work<double>);
    if (bytes >= 32) return job.run(single_precision ? avx2::work<float> : avx2::work<double>);
#endif
    if (lists_sets) return job.run(portable::work_on_few_items);
    job.run(single_precision ? portable::work<float> : portable::work<double>);
}

}  // namespace mmkp
