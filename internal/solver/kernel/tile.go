package kernel

const (
	tileRowBits, tileBlock = 10, 128
	// TileRows is the height of a tile. The rest of an entry's 32 bits hold its column.
	TileRows = 1 << tileRowBits
	// TilePadding entries must follow the last tile's, for the assembly to read.
	TilePadding = tileBlock
)

// TileEntry packs the position of an entry within its tile.
func TileEntry(row, column uint32) uint32 { return column<<tileRowBits | row }

// AddTile adds to dst the product of a tile of a sparse matrix with x. values is nil
// when all are 1. The assembly does not check that the entries lie within dst and x.
func AddTile[T Float](dst, x []T, entries []uint32, values []T) {
	if asm := routinesFor[T](); asm != nil && len(entries) > 0 {
		padded := entries[:len(entries)+TilePadding]
		if values == nil {
			asm.tile(address(dst), address(x), nil, &padded[0], len(entries))
		} else {
			asm.tileWeighted(address(dst), address(x), address(values[:len(entries)]), &padded[0], len(entries))
		}
		return
	}
	addTileGo(dst, x, entries, values)
}
