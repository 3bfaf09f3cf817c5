package main

// widenRows emits dst = v, from float32 rows to float64.
func widenRows() {
	double.begin("widen", "dst *float64, v *float32, rows int")
	dst, v, rows, in, out := param("dst"), param("v"), param("rows"), newVecs(single.parts()), newVecs(double.parts())
	label("rows")
	prefetch(v, streamAhead)
	load(in, v, 0)
	for p, part := range in {
		widen(fromSingle, out[2*p:], part)
	}
	store(out, dst, 0)
	advance(double.rowBytes(), dst)
	advance(single.rowBytes(), v)
	repeat("rows", rows, 1)
	emit("RET")
}

// narrowRows is the reverse of widenRows.
func narrowRows() {
	double.begin("narrow", "dst *float32, v *float64, rows int")
	dst, v, rows, in, out := param("dst"), param("v"), param("rows"), newVecs(double.parts()), newVecs(single.parts())
	label("rows")
	load(in, v, 0)
	for p, part := range out {
		narrow(fromSingle, part, in[2*p:])
	}
	store(out, dst, 0)
	advance(single.rowBytes(), dst)
	advance(double.rowBytes(), v)
	repeat("rows", rows, 1)
	emit("RET")
}
