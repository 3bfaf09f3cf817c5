package result

import "github.com/ssbig/ssbig/pipeline"

// Numbers returns the numbers of a result's communities, largest first.
func Numbers(res *pipeline.Result) []int32 {
	if res.Changes != nil {
		return res.Changes.Numbers
	}
	return cells(0, res.Communities, func(k int) int32 { return int32(k) })
}

// MeanConfidence averages over the nodes that have a community.
func MeanConfidence(res *pipeline.Result) float64 {
	sum, count := 0.0, 0
	for i, confidence := range res.Confidence {
		if res.Community[i] >= 0 {
			sum += float64(confidence)
			count++
		}
	}
	return sum / float64(max(count, 1))
}

// ExplainConfidence says in a sentence what a kind of confidence is.
func ExplainConfidence(kind string) string {
	if kind == "posterior" {
		return "It is the posterior probability, under the block model, that a node's community is the right one."
	}
	return "It is stability, not a probability, since no model backs the answer: how well a node keeps its company when the weights are perturbed."
}
