// Vectors of MMKP_VECTOR_BYTES bytes. search.hpp includes the chain of headers from few_items.hpp down to
// this one once for each instruction set, so they have no include guards. Alone, they get the plainest set.
#ifndef MMKP_VECTOR_BYTES
#include "compact_lp.hpp"
#include "job.hpp"
#define MMKP_VECTOR_BYTES 16
using namespace mmkp;
#endif

template <class T>
struct Simd {
    static constexpr int kLanes = MMKP_VECTOR_BYTES / sizeof(T);
    using Int = std::conditional_t<sizeof(T) == 4, int32_t, int64_t>;
    typedef T Vec __attribute__((vector_size(MMKP_VECTOR_BYTES), may_alias));
    typedef Int Ints __attribute__((vector_size(MMKP_VECTOR_BYTES), may_alias));
    using EachLane = std::make_index_sequence<kLanes>;

    static int chunks(int count) { return (count + kLanes - 1) / kLanes; }
    static Vec all(T value) { return value - Vec{}; }
    static Vec max(Vec a, Vec b) { return a > b ? a : b; }
    static Vec min(Vec a, Vec b) { return a < b ? a : b; }
    static Vec abs(Vec a) { return Vec(Ints(a) & std::numeric_limits<Int>::max()); }
    static Vec &at(const Buffer<T> &buffer, size_t chunk) {
        return *reinterpret_cast<Vec *>(buffer.span(chunk * kLanes, kLanes));
    }
    static Vec *span(const Buffer<T> &buffer, size_t chunk, size_t count) {
        return reinterpret_cast<Vec *>(buffer.span(chunk * kLanes, count * kLanes));
    }

    template <size_t... Lane>
    static Vec lane_numbers(std::index_sequence<Lane...>) {
        return Vec{T(Lane)...};
    }
    static Vec lane_numbers() { return lane_numbers(EachLane{}); }
    static Ints lane_ints() { return __builtin_convertvector(lane_numbers(), Ints); }

    // 1 / a, to about 14 bits where the processor has a quick way. Good enough for ranking.
    static Vec rough_inverse(Vec a) {
#if MMKP_VECTOR_BYTES == 64
        if constexpr (sizeof(T) == 4) return _mm512_rcp14_ps(a);
#endif
        return 1 / a;
    }

    template <size_t... Lane>
    static Vec pick(Vec a, Vec b) {
#ifdef __clang__
        return __builtin_shufflevector(a, b, Lane...);
#else
        return __builtin_shuffle(a, b, Ints{Int(Lane)...});
#endif
    }

    template <size_t Distance, size_t... Lane>
    static Vec swapped(Vec a, std::index_sequence<Lane...>) {
        return pick<(Lane ^ Distance)...>(a, a);
    }

    template <size_t Distance = kLanes / 2>
    static Int greatest(Ints a) {
        if constexpr (Distance == 0) return a[0];
        else {
            Ints other = Ints(swapped<Distance>(Vec(a), EachLane{}));
            return greatest<Distance / 2>(a > other ? a : other);
        }
    }

    template <size_t Distance = kLanes / 2>
    static T sum(Vec a) {
        if constexpr (Distance == 0) return a[0];
        else return sum<Distance / 2>(a + swapped<Distance>(a, EachLane{}));
    }

    template <size_t... Lane>
    static Vec pair_sums(Vec a, Vec b, std::index_sequence<Lane...>) {
        return pick<(2 * Lane)...>(a, b) + pick<(2 * Lane + 1)...>(a, b);
    }

    // Lane i holds the sum of the lanes of rows[i].
    template <int Count = kLanes>
    __attribute__((always_inline)) static Vec sums(const Vec *rows) {
        if constexpr (Count == 1) return rows[0];
        else return pair_sums(sums<Count / 2>(rows), sums<Count / 2>(rows + Count / 2), EachLane{});
    }

    // One bit for each lane where a >= b.
    static unsigned at_least(Vec a, Vec b) {
#if MMKP_VECTOR_BYTES == 64
        if constexpr (sizeof(T) == 4) return _mm512_cmp_ps_mask(a, b, _CMP_GE_OQ);
        else return _mm512_cmp_pd_mask(a, b, _CMP_GE_OQ);
#elif MMKP_VECTOR_BYTES == 32
        if constexpr (sizeof(T) == 4) return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GE_OQ));
        else return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GE_OQ));
#else
        unsigned bits = 0;
        for (int lane = 0; lane < kLanes; ++lane) bits |= unsigned(a[lane] >= b[lane]) << lane;
        return bits;
#endif
    }

    // One bit for each negative lane.
    static unsigned negative(Ints a) { return at_least(all(-1), __builtin_convertvector(a, Vec)); }

    // Copies whole vectors, which for a few dozen numbers is quicker than a call of memcpy.
    static void copy_ints(const Buffer<int> &from, Buffer<int> &to, int count) {
        constexpr int kInts = MMKP_VECTOR_BYTES / sizeof(int);
        int first = 0;
        for (; first < count && first + kInts <= int(std::min(from.size(), to.size())); first += kInts)
            std::memcpy(to.span(first, kInts), from.span(first, kInts), MMKP_VECTOR_BYTES);
        for (; first < count; ++first) to[first] = from[first];
    }

    // Append to `list` the lanes of `values` that are neither negative nor `except`. Returns their number.
    static int append_others(int *list, Ints values, int except) {
#if MMKP_VECTOR_BYTES == 64
        if constexpr (sizeof(T) == 4) {
            __mmask16 kept = _mm512_cmpge_epi32_mask(__m512i(values), __m512i{}) &
                             _mm512_cmpneq_epi32_mask(__m512i(values), _mm512_set1_epi32(except));
            _mm512_storeu_si512(list, _mm512_maskz_compress_epi32(kept, __m512i(values)));
            return __builtin_popcount(kept);
        }
#endif
        int count = 0;
        for (int lane = 0; lane < kLanes; ++lane)
            list[count] = int(values[lane]), count += (values[lane] >= 0) & (values[lane] != except);
        return count;
    }

    // Finds the greatest positive score in a run of vectors. Each score's last bits are replaced by its
    // place, so that one comparison of whole numbers carries both.
    struct ArgMax {
        const Int places;  // a mask of those bits
        Ints best{};

        explicit ArgMax(int count) : places((Int(1) << (32 - __builtin_clz(count | (kLanes - 1)))) - 1) {}
        Ints see(Vec scores, int chunk) {
            Ints keys = (Ints(scores) & ~places) | (lane_ints() + chunk * kLanes);
            see_keys(keys);
            return keys;
        }
        void see_keys(Ints keys) { best = keys > best ? keys : best; }
        int place_of(Int key) const { return key > places ? int(key & places) : -1; }
        int place() const { return place_of(greatest(best)); }
    };
};
