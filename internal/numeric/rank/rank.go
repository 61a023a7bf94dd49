// Package rank finds order statistics, such as a median, without sorting.
package rank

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
