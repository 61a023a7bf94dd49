package synth

// AdjustedRand scores a clustering against known labels: 1 if they agree, and
// about 0 by chance (Hubert and Arabie, 1985).
func AdjustedRand[L comparable](labels []L, clusters []int) float64 {
	type pair struct {
		label   L
		cluster int
	}
	byLabel, byCluster, byBoth := map[L]float64{}, map[int]float64{}, map[pair]float64{}
	var a, b, both, all float64 // pairs of rows that share each
	for i, label := range labels {
		key := pair{label, clusters[i]}
		a, b, both, all = a+byLabel[label], b+byCluster[key.cluster], both+byBoth[key], all+float64(i)
		byLabel[label]++
		byCluster[key.cluster]++
		byBoth[key]++
	}
	chance := a * b / all
	return (both - chance) / ((a+b)/2 - chance)
}
