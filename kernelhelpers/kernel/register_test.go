//go:build linux

package kernel

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func put(t *testing.T, path, content string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o700); err != nil {
		t.Fatal(err)
	}
}

// mockTools makes a PATH with only a stand-in go and jupyter, and returns its parent.
func mockTools(t *testing.T) string {
	root := t.TempDir()
	t.Setenv("PATH", root+"/bin")
	put(t, root+"/bin/go", `#!/bin/sh
echo '{"GOPATH": "`+root+`/go", "GOPROXY": "off", "GONOSUMDB": "example.com"}'`)
	put(t, root+"/bin/jupyter", `#!/bin/sh
if [ "$1" = --data-dir ]; then echo '`+root+`/data'; else echo '{"data": ["`+root+`/data"]}'; fi`)
	return root
}

func registered(t *testing.T, lab Lab) (s spec, dataDir, log string) {
	t.Helper()
	var said strings.Builder
	lab.Command, lab.Log = []string{"/opt/nmrbss", "kernel"}, &said
	dataDir, err := lab.register(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	content, _ := os.ReadFile(specFile(dataDir))
	if err := json.Unmarshal(content, &s); err != nil {
		t.Fatal(err)
	}
	return s, dataDir, said.String()
}

func TestGoNBIsChosenOnceItCanRun(t *testing.T) {
	root := mockTools(t)
	builtin := func(lab Lab, reason string) {
		t.Helper()
		if s, _, log := registered(t, lab); strings.Join(s.Argv, " ") != "/opt/nmrbss kernel {connection_file}" || !strings.Contains(log, reason) {
			t.Errorf("got %v and %q, want the built-in kernel and %q", s.Argv, log, reason)
		}
	}
	builtin(Lab{}, "GoNB is not installed")
	put(t, root+"/go/bin/gonb", "#!/bin/sh\necho -install")
	builtin(Lab{}, "Update GoNB")
	put(t, root+"/go/bin/gonb", "#!/bin/sh\necho -go_work")
	builtin(Lab{}, "lacks goimports")
	put(t, root+"/go/bin/goimports", "#!/bin/sh")
	builtin(Lab{Builtin: true}, "as asked")

	s, dataDir, log := registered(t, Lab{})
	if s.Env["GOPROXY"] != "file://"+dataDir+"/kernels/gonb/modules,off" || !strings.HasSuffix(s.Env["GONOSUMDB"], "/gotaframe,example.com") {
		t.Errorf("the bridge to gota is not offered, or the user's settings are lost: %v", s.Env)
	}
	_, err := os.Stat(strings.TrimPrefix(s.Argv[3], "-go_work=") + "/bss/unmix.go")
	if err != nil || s.Argv[0] != root+"/go/bin/gonb" || !strings.Contains(s.Env["PATH"], root+"/go/bin") || dataDir != root+"/data" || !strings.Contains(log, "Kernel: GoNB") {
		t.Errorf("got %+v in %s, %q, %v", s, dataDir, log, err)
	}
}

func TestTheUsersOwnGoNBIsUsedAndLeftAlone(t *testing.T) {
	root := mockTools(t)
	own := `{"argv": ["` + root + `/elsewhere/gonb", "-go_work=mine"]}`
	put(t, specFile(root+"/data"), own)
	put(t, root+"/elsewhere/gonb", "#!/bin/sh\necho -go_work")
	put(t, root+"/bin/goimports", "#!/bin/sh")
	s, _, log := registered(t, Lab{})
	if after, _ := os.ReadFile(specFile(root + "/data")); string(after) != own || s.Argv[0] != root+"/elsewhere/gonb" || !strings.Contains(log, "untouched") {
		t.Errorf("the user's kernel is now %s; ours is %v; %q", after, s.Argv, log)
	}
}

func TestAKernelWithoutAKeyIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "kernel.json")
	put(t, path, `{"transport": "tcp", "ip": "127.0.0.1", "signature_scheme": "hmac-sha256", "key": ""}`)
	if _, err := readConnectionFile(path); err == nil || !strings.Contains(err.Error(), "signed") {
		t.Errorf("got %v", err)
	}
}
