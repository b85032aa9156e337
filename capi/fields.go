package main

// #include "shim.h"
import "C"

import (
	"math"
	"reflect"
	"unsafe"

	"topological-risk-parity/trp"
)

// plainField joins a number or a list of numbers in trp.Options to the field of trp_options that its tag names.
type plainField struct {
	name         string
	index        int
	at, lengthAt uintptr
}

var (
	cOptions    = reflect.TypeFor[C.trp_options]()
	plainFields = findPlainFields()
)

// cKind is the kind of the C field for a plain Go one, or else Invalid.
func cKind(t reflect.Type) reflect.Kind {
	switch kind := t.Kind(); {
	case kind == reflect.Int || kind == reflect.Bool:
		return reflect.Int64
	case kind == reflect.Float64 || kind == reflect.Uint64:
		return kind
	case t == reflect.TypeFor[*float64](): // a limit, for which nil is INFINITY
		return reflect.Float64
	case t == reflect.TypeFor[[]float64]():
		return reflect.Pointer
	}
	return reflect.Invalid
}

func findPlainFields() (fields []plainField) {
	for field := range reflect.TypeFor[trp.Options]().Fields() {
		name := field.Tag.Get("option")
		if twin, found := cOptions.FieldByName(name); found && twin.Type.Kind() == cKind(field.Type) {
			length, _ := cOptions.FieldByName("n_" + name)
			fields = append(fields, plainField{name, field.Index[0], twin.Offset, length.Offset})
		}
	}
	return fields
}

func fieldAt[T any](o *C.trp_options, offset uintptr) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(o), offset))
}

func writeDefaults(o *C.trp_options) {
	*o = C.trp_options{}
	defaults := reflect.ValueOf(trp.DefaultOptions())
	for _, f := range plainFields {
		switch value := defaults.Field(f.index); {
		case value.CanFloat():
			*fieldAt[float64](o, f.at) = value.Float()
		case value.Kind() == reflect.Pointer:
			*fieldAt[float64](o, f.at) = math.Inf(1)
		case value.CanInt():
			*fieldAt[int64](o, f.at) = value.Int()
		case value.CanUint():
			*fieldAt[uint64](o, f.at) = value.Uint()
		case value.Kind() == reflect.Bool && value.Bool():
			*fieldAt[int64](o, f.at) = 1
		}
	}
}

func (c *call) readPlainOptions(o *C.trp_options) (options trp.Options) {
	all := reflect.ValueOf(&options).Elem()
	for _, f := range plainFields {
		switch value := all.Field(f.index); value.Kind() {
		case reflect.Float64:
			value.SetFloat(*fieldAt[float64](o, f.at))
		case reflect.Int:
			value.SetInt(*fieldAt[int64](o, f.at))
		case reflect.Uint64:
			value.SetUint(*fieldAt[uint64](o, f.at))
		case reflect.Bool:
			value.SetBool(*fieldAt[int64](o, f.at) != 0)
		case reflect.Pointer:
			if limit := *fieldAt[float64](o, f.at); !math.IsInf(limit, 1) {
				value.Set(reflect.ValueOf(new(limit)))
			}
		default:
			*value.Addr().Interface().(*[]float64) = list[float64](c, f.name, fieldAt[*C.double](o, f.at), *fieldAt[C.int64_t](o, f.lengthAt))
		}
	}
	return options
}
