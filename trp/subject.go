package trp

import (
	"encoding/binary"
	"strings"
)

// Subject is the assets and the options that an error or a warning concerns.
type Subject struct {
	// Strings hold the two lists, so that errors and warnings can be compared with ==.
	assets, options string
}

// Assets lists the columns concerned. A message may name only the first few.
func (s Subject) Assets() []int {
	columns := make([]int, len(s.assets)/4)
	for i := range columns {
		columns[i] = int(binary.LittleEndian.Uint32([]byte(s.assets[4*i : 4*i+4])))
	}
	return columns
}

// Options lists the options or arguments concerned, by their names in Python.
func (s Subject) Options() []string { return strings.Fields(s.options) }

// mention is some assets as a message names them.
type mention struct {
	text   string
	assets []int32
}

func (m mention) String() string { return m.text }

// subjectOf collects the assets that a message's arguments mention.
func subjectOf(options string, args []any) Subject {
	var assets []byte
	for _, arg := range args {
		if m, isMention := arg.(mention); isMention {
			for _, asset := range m.assets {
				assets = binary.LittleEndian.AppendUint32(assets, uint32(asset))
			}
		}
	}
	return Subject{string(assets), options}
}
