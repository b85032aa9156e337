package arrowin

import (
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"

	"topological-risk-parity/trp"
)

var textTypes = map[string]arrow.DataType{
	"u": arrow.BinaryTypes.String, "U": arrow.BinaryTypes.LargeString, "vu": arrow.BinaryTypes.StringView,
}

// Labels reads text, which stays in the producer's memory, or integers.
func Labels(in Input) (labels trp.Labels, err error) {
	defer func() { err = in.wrap(err) }()
	format, err := in.Schema.open()
	if err != nil {
		return labels, err
	}
	kind, buffers := textTypes[format], int64(3)
	if kind != nil {
		labels.Text = []string{}
	} else if kind, buffers = numericTypes[format], 2; kind != nil && arrow.IsInteger(kind.ID()) {
		labels.Numbers = []int64{}
	} else {
		return labels, fmt.Errorf("the format is %q: it must be text or an integer", format)
	}
	for i := range in.Batches {
		batch := &in.Batches[i]
		if format == "vu" {
			buffers = min(max(batch.nBuffers, 3), trp.MaxAssets)
		}
		if err := batch.check(buffers, 0); err != nil {
			return labels, err
		}
		if err := batch.appendLabels(&labels, kind); err != nil {
			return labels, err
		}
	}
	return labels, nil
}

func (a *Array) appendLabels(labels *trp.Labels, kind arrow.DataType) error {
	if n := int64(len(labels.Text)+len(labels.Numbers)) + a.length; n > trp.MaxAssets {
		return fmt.Errorf("there are %d assets: the limit is %d", n, trp.MaxAssets)
	}
	if a.hasNulls(0, a.length) {
		return errors.New("one is null: every asset needs a label")
	}
	if a.length == 0 {
		return nil
	}
	if err := a.checkText(kind); err != nil {
		return err
	}
	values, err := a.borrow(kind, 0, a.length)
	if err != nil {
		return err
	}
	defer values.Release()
	if texts, isText := values.(interface{ Value(int) string }); isText {
		labels.Text = slices.Grow(labels.Text, values.Len())
		for i := range values.Len() {
			label := texts.Value(i)
			if !utf8.ValidString(label) {
				return fmt.Errorf("%.60q is not UTF-8", label)
			}
			labels.Text = append(labels.Text, label)
		}
		return nil
	}
	numbers := make([]int64, a.length)
	if convert(numbers, values); kind.ID() == arrow.UINT64 && slices.Min(numbers) < 0 {
		return fmt.Errorf("%d is too large: it must fit an int64", uint64(slices.Min(numbers)))
	}
	labels.Numbers = append(labels.Numbers, numbers...)
	return nil
}

func (a *Array) checkText(kind arrow.DataType) error {
	switch kind.ID() {
	case arrow.STRING:
		return checkOffsets[int32](a)
	case arrow.LARGE_STRING:
		return checkOffsets[int64](a)
	case arrow.STRING_VIEW:
		return a.checkViews()
	}
	return nil
}

func checkOffsets[T int32 | int64](a *Array) error {
	offsets := sliceAt[T](a.buffer(1), a.offset+a.length+1)[a.offset:]
	end := int64(offsets[a.length])
	if offsets[0] < 0 || !slices.IsSorted(offsets) || end > mostValues {
		return fmt.Errorf("the offsets, from %d to %d, must be at least 0 and never fall", offsets[0], end)
	}
	if end > 0 && !a.buffer(2).real() {
		return fmt.Errorf("the offsets reach byte %d of a NULL buffer", end)
	}
	return nil
}

// A string_view array has views, then some buffers of text, then a buffer of their sizes.
func (a *Array) checkViews() error {
	texts, last := a.nBuffers-3, a.buffer(int(a.nBuffers-1))
	if texts > 0 && !last.real() {
		return errors.New("the buffer of sizes is NULL")
	}
	sizes := sliceAt[int64](last, texts)
	for i, size := range sizes {
		if size < 0 || size > mostValues || size > 0 && !a.buffer(2+i).real() {
			return fmt.Errorf("text buffer %d is NULL or has the impossible size %d", i, size)
		}
	}
	const inline = 12
	type view struct{ size, _, buffer, offset int32 }
	for i, v := range sliceAt[view](a.buffer(1), a.offset+a.length)[a.offset:] {
		if v.size < 0 || v.size > inline &&
			(v.buffer < 0 || int64(v.buffer) >= texts || v.offset < 0 || int64(v.offset)+int64(v.size) > sizes[v.buffer]) {
			return fmt.Errorf("view %d points outside its buffers", i)
		}
	}
	return nil
}
