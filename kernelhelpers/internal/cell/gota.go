package cell

import (
	"context"
	"fmt"
	"strings"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/library"
)

// dataframePackage is imported automatically. Not so gota's series: that is a likely
// name for a variable, and forgetting to declare it should not download anything.
const dataframePackage = library.Gota + "/dataframe"

// provideGota adds the bridge and gota to the cells' module when a program first
// imports either. Until then the module does without, and needs no network.
func (s *Session) provideGota(ctx context.Context, program string) error {
	imports, _, _ := strings.Cut(program, endOfImports)
	if !strings.Contains(imports, `"`+library.Bridge+`"`) && !strings.Contains(imports, `"`+library.Gota+"/") {
		return nil
	}
	if required, err := library.Requires(s.module, library.Bridge); required || err != nil {
		return err
	}
	if _, err := s.goTool(ctx, "get", library.Bridge+"@v0.0.0"); err != nil {
		return fmt.Errorf("this cell needs gota %s, which Go could not download; check the network and GOPROXY, and run it again. Cells without gota still run.\n%w",
			library.GotaVersion, err)
	}
	return nil
}
