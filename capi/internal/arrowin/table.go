package arrowin

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"topological-risk-parity/trp"
)

// Table reads a struct of columns, labelled by its field names, or a fixed-size list.
func Table(in Input) (m trp.Market, err error) {
	defer func() { err = in.wrap(err) }()
	format, err := in.Schema.open()
	if err != nil {
		return m, err
	}
	perRow := int64(1)
	if size, isList := strings.CutPrefix(format, "+w:"); isList {
		if perRow, err = strconv.ParseInt(size, 10, 32); err != nil || perRow < 0 || in.Schema.nChildren != 1 {
			return m, fmt.Errorf("the format is %q with %d children: a fixed-size list needs a size and one child", format, in.Schema.nChildren)
		}
	} else if format != "+s" {
		return m, fmt.Errorf(`the format is %q: it must be a struct of columns ("+s") or a fixed-size list ("+w:size")`, format)
	}

	var length int64
	for i := range in.Batches {
		if err := in.Batches[i].check(1, in.Schema.nChildren); err != nil {
			return m, err
		}
		if length += in.Batches[i].length; length > math.MaxInt32 {
			return m, fmt.Errorf("it has %d rows or more: the limit is %d", length, math.MaxInt32)
		}
	}
	columns, names := make([]column, in.Schema.nChildren), make([]string, in.Schema.nChildren)
	for i := range columns {
		if columns[i], err = in.column(i, perRow); err != nil {
			return m, fmt.Errorf("child %d: %w", i, err)
		}
		if names[i] = textAt(in.Schema.child(i).name); !utf8.ValidString(names[i]) {
			return m, fmt.Errorf("the name %q is not UTF-8", names[i])
		}
	}
	values, err := readColumns(columns...)
	switch {
	case err != nil:
	case format == "+s":
		m.Returns, m.Labels.Text = trp.Matrix{Rows: int(length), Assets: len(values), Columns: values}, names
	case in.ColumnMajor:
		m.Returns = trp.Matrix{Rows: int(perRow), Assets: int(length), Data: values[0], ColumnMajor: true}
	default:
		m.Returns = trp.Matrix{Rows: int(length), Assets: int(perRow), Data: values[0]}
	}
	return m, err
}

func (in Input) column(child int, perRow int64) (c column, err error) {
	field := in.Schema.child(child)
	if c.kind, err = field.numericType(); err != nil {
		if field.release != 0 {
			err = fmt.Errorf("in %q, %w", textAt(field.name), err)
		}
		return c, err
	}
	for i := range in.Batches {
		batch := &in.Batches[i]
		p, err := newPiece(c.kind, batch.child(child), batch, perRow)
		if err != nil {
			return c, err
		}
		if p.n > 0 {
			c.pieces = append(c.pieces, p)
		}
	}
	return c, nil
}
