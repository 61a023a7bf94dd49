// Package warmstart solves convex clustering, and solves it again when rows and
// edges change:
//
//	minimise  ½ Σ ‖x_i − a_i‖² + λ Σ w_e ‖x_i − x_j‖_p
//
// A [Solver] keeps its duals and its partition from one solve to the next. A
// small change is repaired where it happened; a large one starts a solve of the
// whole problem from the last duals. Either way the result carries the duality
// gap of the whole problem. The package does no I/O.
package warmstart
