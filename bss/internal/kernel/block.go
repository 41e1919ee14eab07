package kernel

import "gonum.org/v1/gonum/mat"

const (
	lineWidth  = 8   // the values in a cache line
	blockWidth = 256 // the columns of a block
	// rowStride is one line longer than a row. Spectra often have 2ⁿ points, and
	// rows that far apart would evict each other from the same few cache sets.
	rowStride = blockWidth + lineWidth
)

// Block is one core's working copy of some consecutive columns. What its rows
// hold is up to the visitor, which must write each before reading it.
type Block struct {
	start, width int
	padded       int // the width in whole lines; the columns between the two are zero

	// values has spare rows at its end, for the tiles that reach past the last.
	values []float64
	// ahead holds, for each row, the memory that the next block will need.
	ahead []*float64
}

// Span is a run of a block's rows.
type Span struct{ First, Len int }

// Next returns the n rows that follow s.
func (s Span) Next(n int) Span { return Span{s.End(), n} }

// End returns the row that follows s.
func (s Span) End() int { return s.First + s.Len }

func newBlock(rows int) *Block {
	b := &Block{values: make([]float64, (rows+tileRows)*rowStride), ahead: make([]*float64, rows+tileRows)}
	for i := range b.ahead {
		b.ahead[i] = &b.values[0]
	}
	return b
}

func (b *Block) moveTo(start, width int) {
	b.start, b.width, b.padded = start, width, ceilDiv(width, lineWidth)*lineWidth
	b.clearPadding(Span{0, len(b.ahead)})
}

func (b *Block) clearPadding(rows Span) {
	for i := rows.First; i < rows.End() && b.width < b.padded; i++ {
		clear(b.values[i*rowStride:][b.width:b.padded])
	}
}

// Row returns row i, to read or write.
func (b *Block) Row(i int) []float64 { return b.values[i*rowStride:][:b.width] }

// rows returns the memory of n rows, and so checks the bounds for the assembly.
func (b *Block) rows(first, n int) []float64 {
	return b.values[first*rowStride : (first+n)*rowStride]
}

// Load copies the block's columns of m into rows.
func (b *Block) Load(rows Span, m *mat.Dense) {
	for i := range rows.Len {
		copy(b.Row(rows.First+i), b.window(rows.First+i, m.RawRowView(i)))
	}
}

// Store copies rows into the block's columns of m.
func (b *Block) Store(m *mat.Dense, rows Span) {
	for i := range rows.Len {
		copy(b.window(rows.First+i, m.RawRowView(i)), b.Row(rows.First+i))
	}
}

// window returns the block's part of a whole row, and notes where the next lies.
func (b *Block) window(row int, whole []float64) []float64 {
	b.ahead[row] = &whole[min(b.start+b.width, len(whole)-1)]
	return whole[b.start:][:b.width]
}

// Apply writes the map of the rows from into the rows to. They must not overlap.
func (b *Block) Apply(m *Map, to, from Span) {
	if to.Len != m.outputs || from.Len != m.inputs {
		panic(mat.ErrShape)
	}
	for k := 0; k < to.Len; k += tileRows {
		var out [tileRows]*[blockWidth]float64
		for r := range out {
			row := to.First + k + r
			if row >= to.End() {
				row = len(b.ahead) - 1
			}
			out[r] = (*[blockWidth]float64)(b.rows(row, 1))
		}
		mapTile(&out, b.rows(from.First, from.Len), m.tile(k), m.Floor, b.padded)
	}
	b.clearPadding(to)
}

// AddProducts adds L·Rᵀ to sums, a row-major left.Len × right.Len matrix.
// Meanwhile it fetches what the next block will load or store in the left rows.
func (b *Block) AddProducts(sums []float64, left, right Span) {
	for i := 0; i < left.Len; i += productRows {
		ahead := (*[productRows]*float64)(b.ahead[left.First+i:])
		for k := 0; k < right.Len; k += tileRows {
			var tile [productRows][tileRows]float64
			productTile(&tile, b.rows(left.First+i, productRows), b.rows(right.First+k, tileRows), ahead, b.padded)
			for r := range min(productRows, left.Len-i) {
				out := sums[(i+r)*right.Len+k:][:min(tileRows, right.Len-k)]
				for c := range out {
					out[c] += tile[r][c]
				}
			}
		}
	}
}

// AddTotals adds the sum of each row to its place in sums.
func (b *Block) AddTotals(sums []float64, rows Span) {
	for k := 0; k < rows.Len; k += tileRows {
		var tile [tileRows]float64
		totalTile(&tile, b.rows(rows.First+k, tileRows), b.padded)
		for r := range min(tileRows, rows.Len-k) {
			sums[k+r] += tile[r]
		}
	}
}
