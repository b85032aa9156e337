package main

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"topological-risk-parity/trp"
)

func TestGoOptionsAndTheHeaderAgree(t *testing.T) {
	claimed := []string{"size", "anchor_prefix", "anchor_assets", "anchor_parents", "diagnostics", "constraints", "groups"}
	for field := range reflect.TypeFor[trp.Options]().Fields() {
		name := field.Tag.Get("option")
		twin, found := cOptions.FieldByName(name)
		_, counted := cOptions.FieldByName("n_" + name)
		if want := cKind(field.Type); !found || want != reflect.Invalid && twin.Type.Kind() != want {
			t.Errorf("Options.%s needs a field %q of kind %v in trp_options", field.Name, name, want)
		} else if field.Type.Kind() == reflect.Slice && !counted {
			t.Errorf("trp_options needs n_%s", name)
		}
		claimed = append(claimed, name)
	}
	for field := range cOptions.Fields() {
		if !slices.Contains(claimed, strings.TrimPrefix(field.Name, "n_")) {
			t.Errorf("trp_options.%s has no field in Options", field.Name)
		}
	}
}
