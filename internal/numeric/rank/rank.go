// Package rank finds order statistics, such as a median, without sorting.
package rank

import (
	"math"
	"slices"
)

// sampleSize values put a median within about 3% of its rank.
const sampleSize = 256

// Sample appends the values that up to sampleSize evenly spaced items of n have. NaN is none.
func Sample(dst []float64, n int32, value func(item int32) float64) []float64 {
	for item := int32(0); item < n; item += 1 + n/sampleSize {
		if v := value(item); !math.IsNaN(v) {
			dst = append(dst, v)
		}
	}
	return dst
}

// Median reorders values and returns their median, or 0 if there are none.
func Median(values []float64) float64 {
	n := len(values)
	if n == 0 {
		return 0
	}
	Select(values, n/2)
	below := slices.Max(values[:(n+1)/2])
	return below/2 + values[n/2]/2
}

// Select puts v[nth] in its sorted place, with nothing larger before it.
func Select(v []float64, nth int) {
	for lo, hi := 0, len(v)-1; lo < hi; {
		pivot, i, j := v[(lo+hi)/2], lo, hi
		for i <= j {
			for v[i] < pivot {
				i++
			}
			for v[j] > pivot {
				j--
			}
			if i <= j {
				v[i], v[j] = v[j], v[i]
				i, j = i+1, j-1
			}
		}
		if j < nth {
			lo = i
		}
		if nth < i {
			hi = j
		}
	}
}
