// Package frame reads a gota DataFrame by its methods, without importing gota.
package frame

import (
	"fmt"
	"math"
	"reflect"

	"github.com/nmrbss/nmrbss/bss"
)

// Frame is what of a DataFrame can be named without gota's types. Unlike
// Records, Maps keeps numbers at full precision.
type Frame interface {
	Names() []string
	Maps() []map[string]any // a map for each row; nil for a missing value
}

// Table copies a frame. Float, Int and String columns keep their type, and Bool
// becomes text. A missing number is NaN, which makes an Int column Float, and
// missing text is empty.
func Table(f Frame) (*bss.Table, error) {
	if err := failure(f); err != nil {
		return nil, fmt.Errorf("the DataFrame has failed: %w", err)
	}
	names, rows, types := f.Names(), f.Maps(), columnTypes(f)
	if len(names) == 0 || len(types) != len(names) {
		return nil, fmt.Errorf("this %T has no typed columns; make a DataFrame with gota's dataframe package", f)
	}
	columns := make([]bss.Column, len(names))
	for j, name := range names {
		values := make([]any, len(rows))
		for i, row := range rows {
			values[i] = row[name]
		}
		columns[j] = column(name, types[j], values)
	}
	table := bss.NewTable("", columns...)
	return table, table.Err()
}

// failure reads the field Err, since the method Error needs a pointer.
func failure(f Frame) error {
	if fields := reflect.Indirect(reflect.ValueOf(f)); fields.Kind() == reflect.Struct {
		if field := fields.FieldByName("Err"); field.IsValid() {
			err, _ := field.Interface().(error)
			return err
		}
	}
	return nil
}

// columnTypes calls Types, whose result is a slice of a string type of gota's.
func columnTypes(f Frame) (types []string) {
	method := reflect.ValueOf(f).MethodByName("Types")
	if !method.IsValid() || method.Type().NumIn() != 0 || method.Type().NumOut() != 1 || method.Type().Out(0).Kind() != reflect.Slice {
		return nil
	}
	for _, name := range method.Call(nil)[0].Seq2() {
		types = append(types, name.String())
	}
	return types
}

func column(name, gotaType string, values []any) bss.Column {
	ints, floats, texts := make([]int, 0, len(values)), make([]float64, len(values)), make([]string, len(values))
	for i, value := range values {
		switch value := value.(type) {
		case nil:
			floats[i] = math.NaN()
		case int:
			ints, floats[i] = append(ints, value), float64(value)
		case float64:
			floats[i] = value
		default:
			texts[i] = fmt.Sprint(value)
		}
	}
	switch {
	case gotaType == "int" && len(ints) == len(values):
		return bss.IntColumn(name, ints...)
	case gotaType == "int" || gotaType == "float":
		return bss.FloatColumn(name, floats...)
	}
	return bss.TextColumn(name, texts...)
}
