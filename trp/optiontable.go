package trp

import (
	"math"
	"reflect"
	"strconv"
	"strings"
)

// optionRule is what the tags of one field of Options allow.
type optionRule struct {
	field      int
	name, rule string
	low, high  float64
}

var defaultOptions, optionRules = readOptionTags()

func readOptionTags() (defaults Options, rules []optionRule) {
	number := func(text string) float64 {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil {
			panic(err)
		}
		return v
	}
	for field, value := range reflect.ValueOf(&defaults).Elem().Fields() {
		if text, given := field.Tag.Lookup("default"); given && value.Kind() == reflect.Bool {
			value.SetBool(text == "true")
		} else if given {
			value.Set(reflect.ValueOf(number(text)).Convert(field.Type))
		}
		interval, limited := field.Tag.Lookup("in")
		if !limited {
			continue
		}
		low, high, _ := strings.Cut(interval[1:len(interval)-1], ",")
		r := optionRule{field.Index[0], field.Tag.Get("option"), field.Tag.Get("rule"), number(low), number(high)}
		if strings.HasPrefix(interval, "(") {
			r.low = math.Nextafter(r.low, r.high)
		}
		if strings.HasSuffix(interval, ")") {
			r.high = math.Nextafter(r.high, r.low)
		}
		rules = append(rules, r)
	}
	return defaults, rules
}

func (o *Options) checkRanges() error {
	fields := reflect.ValueOf(o).Elem()
	for _, r := range optionRules {
		var value float64
		switch field := reflect.Indirect(fields.Field(r.field)); {
		case !field.IsValid():
			continue
		case field.CanFloat():
			value = field.Float()
		default:
			value = float64(field.Int())
		}
		if !(value >= r.low && value <= r.high) {
			return inputError(KindOption, r.name, "%s=%v: must be %s", r.name, value, r.rule)
		}
	}
	return nil
}
