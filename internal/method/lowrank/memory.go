package lowrank

// Bytes bounds the memory that Threshold, Decompose, Rotate and Assign take, beyond the
// embedding, for so many rows and communities.
func Bytes(rows, communities int) int64 {
	const (
		// A row has a length, and later a label.
		perRow = 4 + 4
		// A sampled row has its entries, an offset, a pick, a weight, a label, and a place
		// in each class's lists of users.
		perSampledRow = 8*classes + 8 + 16 + 8 + 4 + 4*classes
		// The anchors' Gram matrix is held row by row, in CSR form, and in the solver's
		// precision. It is nearly dense if the rows of X point every way.
		perGramEntry = 8 + 12 + 4
		// An anchor has a direction, a row of the solver's basis, and one in each of the
		// matrices of the rotation.
		perAnchor, perAnchorAndCommunity = 1024, 160
	)
	anchors := int64(min(rows+classes, anchorCount(communities)))
	sampled := min(int64(rows), rowsPerAnchor*anchors)
	each := anchors*perGramEntry + perAnchor + int64(communities)*perAnchorAndCommunity
	return int64(rows)*perRow + sampled*perSampledRow + anchors*each
}
