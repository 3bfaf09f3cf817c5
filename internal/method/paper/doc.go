// Package paper is the algorithm of Danila (Phys. Rev. E 93, 022301, 2016) as
// published: a few terms of the spectrum, their sum's positive part, and that
// matrix's leading eigenvectors as the communities.
package paper

// ExactLimit is the most rows for which a matrix of all pairs is formed.
const ExactLimit = 3000
