package models

// A Scale says how columns are rescaled before solving.
type Scale string

// The scales.
const (
	ScaleNone     Scale = "none"
	ScaleStandard Scale = "standard"
)

// A Graph says how rows are joined.
type Graph string

// The graphs.
const (
	GraphKNN   Graph = "knn"
	GraphGrid  Graph = "grid"
	GraphChain Graph = "chain"
	GraphEdges Graph = "edges"
)

// Weights says how an edge's length d becomes its weight.
type Weights string

// The weights.
const (
	WeightsTapered  Weights = "tapered"  // like local, but steeper, and heavier where rows are dense
	WeightsLocal    Weights = "local"    // exp(−d² / (r_i r_j))
	WeightsGaussian Weights = "gaussian" // exp(−φ d²)
	WeightsInverse  Weights = "inverse"  // 1 / d, capped
	WeightsUniform  Weights = "uniform"  // 1
)

// Color says which means a block of an image keeps.
type Color string

// The colour modes.
const (
	ColorGray Color = "gray"
	ColorRGB  Color = "color"
)

// A Method names a solver.
type Method string

// The methods.
const (
	MethodAuto         Method = "auto"
	MethodDualADMM     Method = "dual-admm"
	MethodADMM         Method = "admm"
	MethodAMA          Method = "ama"
	MethodSSNAL        Method = "ssnal"
	MethodGDGA         Method = "gdga"
	MethodGDGAAGD      Method = "gdga-agd"
	MethodGDGAKatyusha Method = "gdga-katyusha"
	MethodGDGASGD      Method = "gdga-sgd"
	MethodSLIN         Method = "slin"
)

// A Sieve says how a solver uses the edges that it believes fused.
type Sieve string

// The sieves.
const (
	SieveAuto Sieve = "auto"
	SieveOff  Sieve = "off"
	SieveAS   Sieve = "as"  // adaptive sieving
	SieveEAS  Sieve = "eas" // enhanced adaptive sieving
)

// A Rule says when a changed dataset is solved again.
type Rule string

// The rules.
const (
	RuleCertified Rule = "certified"
	RuleDeltaF    Rule = "delta_f"
	RuleAlways    Rule = "always"
)
