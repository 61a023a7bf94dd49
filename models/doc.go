// Package models is Fusestream's vocabulary: the spec that describes a problem,
// its graph and loss, the certificate of a solve, and the published model.
//
// Every task is a member of one family,
//
//	minimise  P(X) = f(X; A) + λ Σ_e w_e ‖(BX)_e‖_p,   p ∈ {1, 2, ∞},
//
// where A holds the data, a row each. The dual has one vector u_e an edge, with
// ‖u_e‖_q ≤ λ w_e, and with V = BᵀU its value is D(U) = −f*(−V; A).
package models
