package simd

// convolveGo leaves the sums of a row to the generated addProduct and addHalfSquare.
func convolveGo(dst, a, b *Vec, plan *int32) {
	var sums [MaxRow]Vec
	for next := 0; wordsAt(plan, next, 1)[0] != 0; {
		task := wordsAt(plan, next, taskWords)
		length, scale, self := int(task[0]), Splat(fromWords(task[2], task[3])), int(task[5])
		pairs := wordsAt(plan, next+taskWords, 2*int(task[4]))
		next += taskWords + len(pairs)
		clear(sums[:length])
		if length == 1 {
			sumProducts(&sums[0], a, b, pairs)
		} else {
			for ; len(pairs) >= 2; pairs = pairs[2:] {
				addProduct(length, &sums, vecAt(a, int(pairs[0])), vecAt(b, int(pairs[1])))
			}
		}
		if self >= 0 {
			addHalfSquare(length, &sums, vecAt(a, self), vecAt(a, self))
		}
		scaleGo(vecAt(dst, int(task[1])), &sums[0], &scale, length)
	}
}

// sumProducts is the row of length one, which is the only one in a basis without blocks.
func sumProducts(sum, a, b *Vec, pairs []int32) {
	for half := 0; half < vecBytes; half += quadBytes {
		var s quad
		for i := 1; i < len(pairs); i += 2 {
			s = s.plus(quadAt(a, int(pairs[i-1])+half).times(*quadAt(b, int(pairs[i])+half)))
		}
		*quadAt(sum, half) = s
	}
}
