package frame

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss"
)

type typeName string

// standIn has the methods and the field that Table reads. Package gotaframe
// tests the same against gota itself.
type standIn struct {
	rows []map[string]any
	Err  error
}

func (standIn) Names() []string          { return []string{"name", "mM", "scans", "day", "ok"} }
func (standIn) Types() []typeName        { return []typeName{"string", "float", "int", "int", "bool"} }
func (s standIn) Maps() []map[string]any { return s.rows }

func TestColumnsKeepTheirTypesAndDigits(t *testing.T) {
	table, err := Table(&standIn{rows: []map[string]any{
		{"name": "007", "mM": 2.3456789012345e-10, "scans": 16, "day": 1, "ok": true},
		{"name": nil, "mM": nil, "scans": 1 << 30, "day": nil, "ok": false},
	}})
	if err != nil {
		t.Fatal(err)
	}
	kinds := []bss.Kind{bss.Text, bss.Float, bss.Int, bss.Float, bss.Text}
	for j, want := range [][]string{{"007", ""}, {"2.3456789012345e-10", "NaN"}, {"16", "1073741824"}, {"1", "NaN"}, {"true", "false"}} {
		if column := table.Columns()[j]; column.Kind() != kinds[j] || !slices.Equal(column.Texts(), want) {
			t.Errorf("%s is %q of kind %d", column.Name(), column.Texts(), column.Kind())
		}
	}
}

func TestAFailedFrameGivesItsError(t *testing.T) {
	if _, err := Table(standIn{Err: errors.New("no such column")}); err == nil || !strings.Contains(err.Error(), "no such column") {
		t.Errorf("got %v", err)
	}
}
