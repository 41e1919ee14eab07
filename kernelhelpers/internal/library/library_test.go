package library

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

const root = "../../.."

func TestModuleCopiesAreCurrent(t *testing.T) {
	for name, copied := range map[string][]byte{"go.mod": goMod, "go.sum": goSum, bridgeFolder + "/gotaframe.go": bridgeSource} {
		original, err := os.ReadFile(filepath.Join(root, name))
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(original, copied) {
			t.Errorf("%s has changed; run `go generate ./kernelhelpers/...`", name)
		}
	}
}

func TestGotaIsTheVersionThatTheBridgeRequires(t *testing.T) {
	if content, err := os.ReadFile(filepath.Join(root, bridgeFolder, "go.mod")); !bytes.Contains(content, []byte(Gota+" "+GotaVersion+"\n")) {
		t.Errorf("the bridge does not require gota %s (%v)", GotaVersion, err)
	}
}

func TestGoTakesTheBridgeFromItsFolder(t *testing.T) {
	proxy, err := OfferBridge(filepath.Join(t.TempDir(), "a b,c"))
	if err != nil {
		t.Fatal(err)
	}
	download := exec.Command("go", "mod", "download", "-json", Bridge+"@latest")
	download.Dir = t.TempDir()
	download.Env = append(download.Environ(), "GOPROXY="+proxy, "GONOPROXY=none", "GONOSUMDB="+Bridge, "GOMODCACHE="+t.TempDir(), "GOFLAGS=-modcacherw")
	listing, err := download.Output()
	var module struct{ Dir string }
	if err != nil || json.Unmarshal(listing, &module) != nil {
		t.Fatalf("%v\n%s", err, listing)
	}
	if source, _ := os.ReadFile(filepath.Join(module.Dir, "gotaframe.go")); !bytes.Equal(source, bridgeSource) {
		t.Errorf("%s is not the bridge", module.Dir)
	}
}

func TestStaleRequirementsAreRefused(t *testing.T) {
	for _, linked := range []debug.Module{{Path: "gonum.org/v1/gonum", Version: "v0.1.0"}, {Path: "example.com/new", Version: "v1.0.0"}} {
		if _, err := moduleFiles([]*debug.Module{&linked}); err == nil || !strings.Contains(err.Error(), linked.Path) {
			t.Errorf("%s: got %v", linked.Path, err)
		}
	}
}

// The go command says which files the packages need, on any processor.
func TestEveryFileThatCellsNeedIsCarried(t *testing.T) {
	files, err := carried()
	if err != nil {
		t.Fatal(err)
	}
	list := exec.Command("go", "list", "-json=ImportPath,Name,GoFiles,SFiles,HFiles,SysoFiles,IgnoredGoFiles,IgnoredOtherFiles,EmbedFiles", "./...")
	list.Dir = root
	listing, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	// These hold or run notebooks; cells do not import them.
	hosts := []string{"kernelhelpers/notebook", "kernelhelpers/kernel", "notebooks"}
	checked := 0
	for decoder := json.NewDecoder(bytes.NewReader(listing)); decoder.More(); {
		var p struct {
			ImportPath, Name                                                                  string
			GoFiles, SFiles, HFiles, SysoFiles, IgnoredGoFiles, IgnoredOtherFiles, EmbedFiles []string
		}
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		folder := strings.TrimPrefix(p.ImportPath, Module+"/")
		if p.Name == "main" || slices.Contains(hosts, folder) {
			continue
		}
		for _, name := range slices.Concat(p.GoFiles, p.SFiles, p.HFiles, p.SysoFiles, p.IgnoredGoFiles, p.IgnoredOtherFiles, p.EmbedFiles) {
			if strings.HasSuffix(name, "_test.go") || strings.Contains(name, "testdata/") {
				continue
			}
			checked++
			if _, ok := files[folder+"/"+name]; !ok {
				t.Errorf("%s/%s is not carried; add it to the go:embed line in gofiles.go, and a new top-level package to trees", folder, name)
			}
		}
	}
	if checked == 0 {
		t.Error("go list named no files")
	}
}

func useCache(t *testing.T, dir string) {
	for _, name := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(name, dir)
	}
}

func TestUnpackMendsTheCache(t *testing.T) {
	cache := t.TempDir()
	useCache(t, cache)
	dir, err := Unpack(t.TempDir())
	if err != nil || !strings.HasPrefix(dir, cache) {
		t.Fatal(dir, err)
	}
	if err := os.Remove(filepath.Join(dir, "go.mod")); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(filepath.Join(dir, "bss/doc.go"), 5); err != nil {
		t.Fatal(err)
	}
	if again, err := Unpack(t.TempDir()); err != nil || again != dir {
		t.Fatal(again, err)
	}
	for _, name := range []string{"go.mod", "bss/doc.go"} {
		got, _ := os.ReadFile(filepath.Join(dir, name))
		if want, _ := os.ReadFile(filepath.Join(root, name)); len(got) == 0 || !bytes.Equal(got, want) {
			t.Errorf("%s was not restored", name)
		}
	}
}

func TestUnpackWithoutACache(t *testing.T) {
	useCache(t, os.DevNull)
	spare := t.TempDir()
	if dir, err := Unpack(spare); err != nil || !strings.HasPrefix(dir, spare) {
		t.Fatal(dir, err)
	}
}

func TestFingerprintFollowsNamesAndContents(t *testing.T) {
	seen := map[string]bool{}
	for _, c := range []contents{{"a": []byte("1")}, {"a": []byte("2")}, {"b": []byte("1")}, {"a": []byte("1"), "b": nil}} {
		seen[c.fingerprint()] = true
	}
	if len(seen) != 4 {
		t.Errorf("4 trees have %d fingerprints", len(seen))
	}
}
