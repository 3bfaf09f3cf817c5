package lowrank

import "github.com/ssbig/ssbig/internal/solver/kernel"

const (
	// anchorsPerCommunity lets most rows find an anchor of their own community in each of the
	// 16 classes. Time grows with it, and 16 already costs some accuracy.
	anchorsPerCommunity = 24
	// leastAnchors draws finer borders between a few communities, whose short rows make
	// anchors cheap. maxAnchors bounds the Gram matrix.
	leastAnchors, maxAnchors = 384, 4096
	// rowsPerAnchor sizes the sample from which the singular vectors are taken. Each anchor
	// has about 190 entries in it, and more do not improve the communities.
	rowsPerAnchor = 12
	// factorTol is the residual of the factors, well below the error of their sample.
	factorTol = 8e-3
	// procrustesSteps is enough: further ones do not improve the communities.
	procrustesSteps = 2
	// blockRows rows of the thresholded matrix are made at once, and stay in the cache.
	blockRows = 16 * kernel.MaximaRows
	// taskRows rows are work enough to hand to another thread, and so are taskValues
	// elements of a dense matrix.
	taskRows, taskValues = 4 * blockRows, 1 << 14
)
