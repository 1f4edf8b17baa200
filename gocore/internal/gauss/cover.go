package gauss

import "math"

// tile is a box in a cover: one of equal parts of each side, and along the cover's axis one of
// equal parts of an edge of the hexagon. Whole numbers name it, so that tiles fit exactly.
type tile struct {
	edge         int
	index, parts [MostVariables]int32
	finding
}

// cover is tiles that make up the upper half of a hexagon around one side of a cell, times its other sides.
type cover struct {
	axis  int
	rho   float64
	shape hexagon
	// done has been bounded, and pending not yet.
	done, pending []tile
}

// newCover begins with tiles whose sides have at most these half lengths.
func newCover(axis int, rho float64, halves []float64) *cover {
	c := &cover{axis: axis, rho: rho, shape: hexagonAround(rho)}
	for edge := range len(c.shape) - 1 {
		whole := tile{edge: edge}
		var parts [MostVariables]int32
		for j, half := range halves {
			whole.parts[j], parts[j] = 1, int32(partsFor(c.shape.halfLength(edge, j == axis), half))
			whole.steepness[j] = c.shape.halfLength(edge, j == axis) / half
		}
		c.pending = whole.appendParts(c.pending, parts[:len(halves)])
	}
	return c
}

func partsFor(halfLength, half float64) float64 { return max(1, math.Ceil(halfLength/half-0.15)) }

// halfLength is that of an edge, or else of a real side.
func (h *hexagon) halfLength(edge int, isEdge bool) float64 {
	if !isEdge {
		return 1
	}
	return size(h[edge+1]-h[edge]) / 2
}

// tilesIn counts those that newCover would make.
func tilesIn(axis int, rho float64, halves []float64) (count float64) {
	shape := hexagonAround(rho)
	for edge := range len(shape) - 1 {
		product := 1.0
		for j, half := range halves {
			product *= partsFor(shape.halfLength(edge, j == axis), half)
		}
		count += product
	}
	return count
}

// appendParts cuts each side into so many parts.
func (t tile) appendParts(tiles []tile, parts []int32) []tile {
	first := len(tiles)
	tiles = append(tiles, t)
	for axis, count := range parts {
		for i, end := first, len(tiles); i < end && count > 1; i++ {
			tiles[i].index[axis] *= count
			tiles[i].parts[axis] *= count
			tiles[i].steepness[axis] /= float64(count)
			for k := int32(1); k < count; k++ {
				tiles = append(tiles, tiles[i])
				tiles[len(tiles)-1].index[axis] += k
			}
		}
	}
	return tiles
}

// patchOf takes at most four roundings for a center, of numbers up to twice the reach, and two for a half.
func (c *cover) patchOf(t *tile, vars int) (p patch) {
	p.reach = real(c.shape[0]) + imag(c.shape[1])
	for axis := range vars {
		from, to := complex(-1, 0), complex(1, 0)
		if axis == c.axis {
			from, to = c.shape[t.edge], c.shape[t.edge+1]
		}
		halves, way := 2*float64(t.parts[axis]), to-from
		half := complex(real(way)/halves, imag(way)/halves)
		steps := 2*float64(t.index[axis]) + 1
		p.segments[axis] = segment{from + complex(steps*real(half), steps*imag(half)), half}
	}
	return p
}

// largest bounds the integrand inside the hexagon, once no tile is pending.
func (c *cover) largest() (largest float64) {
	for i := range c.done {
		largest = max(largest, c.done[i].largest)
	}
	return largest
}
