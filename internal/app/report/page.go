package report

import (
	"math"
	"strconv"

	"github.com/ssbig/ssbig/pipeline"
)

// smallGraph is the most rows and entries for which the far end of the spectrum is solved
// and every node is tested for overlap. Each then takes some tens of milliseconds.
const smallGraph = 200_000

// The limits that keep any page within maxPage. JSON can take six bytes a character.
const (
	maxPage     = 5_000_000 // bytes
	maxFullName = 1000      // characters of a node's name in the directory
	maxSpectrum = 80        // rows whose every eigenvalue is shown
	maxFar      = 8         // eigenvalues at the far end of a larger spectrum
	maxTested   = 1000      // nodes of a large graph that are tested for overlap
	maxName     = 80        // characters of a node's name elsewhere
	maxListed   = 1000      // communities in the table
	maxLeaders  = 5         // leading members of each
	maxMapped   = 60        // communities on the map
	maxDrawn    = 150       // nodes of a graph that the map shows one by one
	maxRanked   = 50        // gateway links, and overlapping nodes
	maxShares   = 8         // communities of each such node, or of a change
	maxEvents   = 100       // changes of each kind
	maxDots     = 100       // rows of a matrix that is drawn as dots
	maxBins     = 240       // rows of a heat map
)

// confidenceBins is the number of bars in the picture of confidence.
const confidenceBins = 20

// page is what the scripts read.
type page struct {
	Title        string   `json:"title"`
	Version      string   `json:"version"`
	Command      string   `json:"command"`
	Verdict      string   `json:"verdict"`
	Chosen       string   `json:"chosen"`
	ChosenReason string   `json:"chosenReason"`
	Notices      []string `json:"notices,omitempty"`
	Options      options  `json:"options"`
	Nodes        int      `json:"nodes"`
	Edges        int      `json:"edges"`
	Weighted     bool     `json:"weighted"`
	Count        int      `json:"count"`
	Modularity   float64  `json:"modularity"`
	Spectral     float64  `json:"spectral"`
	Barber       *float64 `json:"barber"`
	Unassigned   int      `json:"unassigned"`

	// Each of these needs its option. Linkage follows the order of Communities.
	Frustration *float64    `json:"frustration"`
	Linkage     [][]number  `json:"linkage,omitempty"`
	Confidence  *confidence `json:"confidence"`
	Changes     *changes    `json:"changes"`

	Spectrum    *spectrum   `json:"spectrum"`
	Matrix      *matrix     `json:"matrix"`
	Communities []community `json:"communities,omitempty"`
	// Links joins the Mapped largest communities, and Drawing is set for a small graph.
	Mapped   int       `json:"mapped"`
	Links    []link    `json:"links,omitempty"`
	Drawing  *drawing  `json:"drawing"`
	Gateways []gateway `json:"gateways,omitempty"`
	// PerPair limits the gateways between two communities.
	PerPair int `json:"perPair"`
	// Overlaps holds some of the Overlapping nodes. Tested is set if only so many were tested.
	Overlaps    []overlapping `json:"overlaps,omitempty"`
	Overlapping int           `json:"overlapping"`
	Tested      int           `json:"tested"`
	Directory   directory     `json:"directory"`
	Stages      []stage       `json:"stages"`
}

type options struct {
	Method     pipeline.Method `json:"method"`
	Matrix     pipeline.Matrix `json:"matrix"`
	Mode       pipeline.Mode   `json:"mode"`
	Level      pipeline.Level  `json:"level"`
	Refine     pipeline.Refine `json:"refine"`
	Power      int             `json:"power"`
	Directed   bool            `json:"directed"`
	Overlap    bool            `json:"overlap"`
	Seed       uint64          `json:"seed,string"`
	Resolution float64         `json:"resolution"`
}

func describe(o pipeline.Options) options {
	return options{o.Method, o.Matrix, o.Mode, o.Level, o.Refine, o.Power, o.Directed, o.Overlap, o.Seed, o.Resolution}
}

type node struct {
	Name      string `json:"name"`
	Role      string `json:"role,omitempty"`
	Community int32  `json:"community"`
}

// spectrum holds the two ends of the spectrum of a matrix of so many rows, falling.
type spectrum struct {
	Rows   int      `json:"rows"`
	Scope  string   `json:"scope"`
	Top    []number `json:"top,omitempty"`
	Bottom []number `json:"bottom,omitempty"`
	// Rough lists the values that are only estimates, by their place from 1 in the spectrum.
	// Residual is the run's, for its own values.
	Rough    []int  `json:"rough,omitempty"`
	Residual number `json:"residual"`
	// The terms from First, at the top, to KeptTop were kept, and the last KeptBottom.
	First       int    `json:"first"`
	KeptTop     int    `json:"keptTop"`
	KeptBottom  int    `json:"keptBottom"`
	NoiseEdge   number `json:"noiseEdge"`
	Significant int    `json:"significant"`
	Reason      string `json:"reason"`
}

// matrix is a low-rank matrix of so many rows, ordered by community.
type matrix struct {
	Rows int `json:"rows"`
	// Sided says that the entries between the two sides of a bipartite graph are 0.
	Sided bool `json:"sided"`
	// Cells holds the lower triangle of Bins rows, row after row.
	Bins  int      `json:"bins"`
	Cells []number `json:"cells"`
	// Nodes names the rows of a matrix that is drawn as dots.
	Nodes  []node  `json:"nodes,omitempty"`
	Blocks []block `json:"blocks,omitempty"`
}

// block is the run of a community's rows.
type block struct {
	Community int32 `json:"community"`
	First     int   `json:"first"`
	Size      int   `json:"size"`
}

// community has the weight of positive edges in Inside and Leaving, and that of the negative
// ones inside it in Against.
type community struct {
	ID          int32  `json:"id"`
	Size        int    `json:"size"`
	Inside      number `json:"inside"`
	Leaving     number `json:"leaving"`
	Conductance number `json:"conductance"`
	Against     number `json:"against,omitempty"`
	Confidence  number `json:"confidence"`
	Leaders     []node `json:"leaders"`
}

// link joins two communities or two nodes of a drawing, by their places in the list. Weight
// is its positive weight, and Against its negative one.
type link struct {
	Source  int    `json:"source"`
	Target  int    `json:"target"`
	Weight  number `json:"weight"`
	Against number `json:"against,omitempty"`
}

type drawing struct {
	Nodes []node `json:"nodes"`
	Links []link `json:"links,omitempty"`
}

type gateway struct {
	From  node   `json:"from"`
	To    node   `json:"to"`
	Value number `json:"value"`
}

type overlapping struct {
	Node   node    `json:"node"`
	Degree int64   `json:"degree"`
	Shares []share `json:"shares"`
}

type share struct {
	Community int32  `json:"community"`
	Strength  number `json:"strength"`
}

type stage struct {
	Name    string `json:"name"`
	Seconds number `json:"seconds"`
	PeakRSS int64  `json:"peak"`
}

// number is written to five digits unless it is a count.
type number float64

func (x number) MarshalJSON() ([]byte, error) {
	switch v := float64(x); {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return []byte("null"), nil
	case v == math.Trunc(v) && math.Abs(v) < 1e11:
		return strconv.AppendInt(nil, int64(v), 10), nil
	default:
		return strconv.AppendFloat(nil, v, 'g', 5, 64), nil
	}
}

func numbers(values []float64) []number {
	out := make([]number, len(values))
	for i, v := range values {
		out[i] = number(v)
	}
	return out
}
