package mst

import "topological-risk-parity/trp/internal/memory"

// candidate packs an edge and its approximate correlation as level<<48 | a<<24 | b.
type candidate uint64

// A level is a correlation on a 16-bit grid with room for error at both ends.
const (
	levelsPerUnit = 31000
	levelOffset   = 1.05
)

func newCandidate(a, b int32, corr float32) candidate {
	return candidate(int32((corr+levelOffset)*levelsPerUnit))<<48 | candidate(a)<<24 | candidate(b)
}

func (c candidate) level() int           { return int(c >> 48) }
func (c candidate) ends() (int32, int32) { return int32(c >> 24 & 0xffffff), int32(c & 0xffffff) }

func levelValue(level int) float32 { return float32(level)/levelsPerUnit - levelOffset }

// pile is a list of candidates and the scratch space to thin it.
type pile struct {
	list, spare []candidate
	sets        Sets
}

// sort orders the list by falling level, with a two-pass radix sort.
func (p *pile) sort() {
	var low, high [256]int32
	for _, c := range p.list {
		low[uint8(c>>48)]++
		high[uint8(c>>56)]++
	}
	var lowStart, highStart int32
	for digit := 255; digit >= 0; digit-- {
		low[digit], lowStart = lowStart, lowStart+low[digit]
		high[digit], highStart = highStart, highStart+high[digit]
	}
	p.spare = memory.Resize(p.spare, cap(p.list))
	list, spare := p.list, p.spare[:len(p.list)]
	for _, c := range list {
		spare[low[uint8(c>>48)]] = c
		low[uint8(c>>48)]++
	}
	for _, c := range spare {
		list[high[uint8(c>>56)]] = c
		high[uint8(c>>56)]++
	}
}

// prune drops each candidate whose ends are joined by others more than margin
// levels above it. It is Kruskal's algorithm with the joins lagging behind.
func (p *pile) prune(nodes, margin int) {
	p.sort()
	p.sets.Reset(nodes)
	sets, kept, joined := p.sets, p.list[:0], 0
	for _, c := range p.list {
		for ; joined < len(kept) && kept[joined].level() > c.level()+margin; joined++ {
			sets.Join(kept[joined].ends())
		}
		if a, b := c.ends(); sets.Find(a) != sets.Find(b) {
			kept = append(kept, c)
		}
	}
	p.list = kept
}
