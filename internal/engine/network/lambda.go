package network

// BalancingLambda returns the λ at which a typical row's edges can just move it by
// the given distance. A row is pulled by at most λ times its weighted degree, so
//
//	λ = distance / mean weighted degree
func BalancingLambda(distance float64, rows int, totalWeight float64) float64 {
	if totalWeight == 0 {
		return 0
	}
	return distance / (2 * totalWeight / float64(rows))
}
