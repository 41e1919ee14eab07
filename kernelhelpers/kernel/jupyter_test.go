//go:build linux

package kernel

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"
)

// These tests use Debian's Jupyter, whichever other is on the PATH, unless they ask for one by newUserOf.
const python = "/usr/bin/python3"

// need skips a test whose tool does not run, or under CI fails it.
func need(t testing.TB, debianPackage string, probe ...string) {
	t.Helper()
	if err := exec.Command(probe[0], probe[1:]...).Run(); err != nil && os.Getenv("CI") == "true" {
		t.Fatalf("install %s: %v", debianPackage, err)
	} else if err != nil {
		t.Skipf("needs Debian's %s", debianPackage)
	}
}

var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "nmrbss-test-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binDir)
	m.Run()
}

var buildCommand = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-o", binDir, "../../bss/cmd/nmrbss").CombinedOutput()
})

// user has a home for Jupyter of their own, and a folder to work in.
type user struct {
	t   *testing.T
	dir string
	env []string
}

func newUser(t *testing.T) user {
	t.Parallel()
	if output, err := buildCommand(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	output, err := exec.Command("go", "env", "GOROOT", "GOCACHE").Output()
	if err != nil {
		t.Fatal(err)
	}
	goRoot, goCache, _ := strings.Cut(strings.TrimSpace(string(output)), "\n")
	dir := t.TempDir()
	return user{t, dir, append(os.Environ(), "PATH="+goRoot+"/bin:/usr/bin:/bin", "GOCACHE="+goCache, "GOPROXY=off", "NMRBSS_MEMORY_MB=",
		"JUPYTER_DATA_DIR="+dir+"/data", "JUPYTER_CONFIG_DIR="+dir+"/config", "JUPYTER_RUNTIME_DIR="+dir+"/runtime", "JUPYTER_PATH=")}
}

func (u user) command(program string, args ...string) *exec.Cmd {
	if program == "nmrbss" {
		program = filepath.Join(binDir, program)
	}
	cmd := exec.CommandContext(u.t.Context(), program, args...)
	cmd.Dir, cmd.Env = u.dir, u.env
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, 20*time.Second
	return cmd
}

func (u user) run(program string, args ...string) string {
	u.t.Helper()
	output, err := u.command(program, args...).CombinedOutput()
	if err != nil {
		u.t.Fatalf("%s: %v\n%s", program, err, output)
	}
	return string(output)
}

const figureCell = `import nb "github.com/nmrbss/nmrbss/kernelhelpers"
%%
mixtures, _ := data.Terpenes()
nb.Show(mixtures)`

func (u user) writeNotebook(name string, code ...string) {
	var cells []object
	for _, source := range code {
		cells = append(cells, object{"cell_type": "code", "metadata": object{}, "execution_count": nil, "outputs": []object{}, "source": source})
	}
	encoded, _ := json.Marshal(cells)
	put(u.t, filepath.Join(u.dir, name), fmt.Sprintf(`{"nbformat": 4, "nbformat_minor": 4,
	 "metadata": {"kernelspec": {"name": "gonb", "display_name": "Go (gonb)", "language": "go"}},
	 "cells": %s}`, encoded))
}

func TestProtocol(t *testing.T) {
	need(t, "python3-jupyter-kernel-test", python, "-c", "import jupyter_kernel_test")
	u := newUser(t)
	script, err := filepath.Abs("testdata/protocol.py")
	if err != nil {
		t.Fatal(err)
	}
	u.run("nmrbss", "lab", "--builtin", "--setup-only")
	t.Log(u.run(python, script))
}

func TestNbconvert(t *testing.T) {
	need(t, "jupyter-nbconvert", "/usr/bin/jupyter-nbconvert", "--version")
	u := newUser(t)
	u.run("nmrbss", "lab", "--builtin", "--setup-only")
	u.writeNotebook("good.ipynb", figureCell)
	u.writeNotebook("bad.ipynb", "%%\npanic(6 * 7 * 1000)")
	output, err := u.command("/usr/bin/jupyter-nbconvert", "--to=notebook", "--execute", "--inplace", "good.ipynb", "bad.ipynb").CombinedOutput()
	if err == nil || !strings.Contains(string(output), "the cell ended early") {
		t.Errorf("a panic gave %v:\n%s", err, output)
	}
	if executed, _ := os.ReadFile(filepath.Join(u.dir, "good.ipynb")); !strings.Contains(string(executed), `"image/png": "iVBOR`) {
		t.Errorf("no figure in %s", executed)
	}
}

// openLab returns the address and the token that nmrbss lab prints.
func (u user) openLab() (address, token string) {
	spare, err := net.Listen("tcp", loopback+":0")
	if err != nil {
		u.t.Fatal(err)
	}
	port := spare.Addr().(*net.TCPAddr).Port
	spare.Close()
	lab := u.command("nmrbss", "lab", "course", "--builtin", "--no-browser", fmt.Sprint("--port=", port))
	log, logWriter := io.Pipe()
	lab.Stdout, lab.Stderr = logWriter, logWriter
	if err := lab.Start(); err != nil {
		u.t.Fatal(err)
	}
	go func() { _ = lab.Wait(); logWriter.Close() }()
	lines := bufio.NewScanner(log)
	for address == "" && lines.Scan() {
		u.t.Log(lines.Text())
		if match := regexp.MustCompile(`(http://127\.0\.0\.1:\d+)/\?token=(\w+)`).FindStringSubmatch(lines.Text()); match != nil {
			address, token = match[1], match[2]
		}
	}
	rest := make(chan []byte)
	go func() { text, _ := io.ReadAll(log); rest <- text }()
	u.t.Cleanup(func() {
		u.t.Logf("%s", <-rest)
		if lab.ProcessState.ExitCode() != 0 || status(address) != 0 {
			u.t.Errorf("after Ctrl-C: %v, or Jupyter still answers", lab.ProcessState)
		}
	})
	if address == "" {
		u.t.Fatal("no address was printed")
	}
	waitFor(u.t, "Jupyter", func() bool { return status(address+"/api") == http.StatusOK })
	return address, token
}

// status returns 0 if nothing answers.
func status(url string) int {
	response, err := http.Get(url)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	return response.StatusCode
}

func waitFor(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(4 * time.Minute); !done(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for", what)
		}
	}
}

func TestABrowserRunsACellAndSeesItsFigure(t *testing.T) {
	need(t, "jupyter-notebook", "/usr/bin/jupyter-notebook", "--version")
	need(t, "chromium", "chromium", "--version")
	u := newUser(t)
	u.writeNotebook("course/mine.ipynb", figureCell)
	put(t, u.dir+"/config/jupyter_notebook_config.py", "c.NotebookApp.token = 'outranked'")
	address, token := u.openLab()
	for query, want := range map[string]int{"": http.StatusForbidden, "?token=outranked": http.StatusForbidden, "?token=" + token: http.StatusOK} {
		if got := status(address + "/api/contents/01-quickstart.ipynb" + query); got != want {
			t.Errorf("with %q the course gives status %d, want %d", query, got, want)
		}
	}
	page := openPage(t, address+"/notebooks/mine.ipynb?token="+token)
	page.waitFor(`Jupyter.notebook.kernel.info_reply.implementation == "nmrbss"`)
	page.waitFor(`document.querySelector('[data-jupyter-action$="run-cell-and-select-next"]').click() || true`)
	page.waitFor(`!!document.querySelector(".nmrbss-figure canvas, .output_error")`)
	if !page.holds(`document.querySelector("canvas").getBoundingClientRect().width > 400 && document.body.innerText.includes("5 spectra of")`) {
		t.Error("the cell shows no figure to zoom, or no summary")
	}

	// This Jupyter has not signed the course, so it runs none of its scripts.
	page.call("Page.navigate", object{"url": address + "/notebooks/01-quickstart.ipynb"})
	page.waitFor(`Jupyter.notebook.notebook_name == "01-quickstart.ipynb" && document.querySelector(".output img").naturalWidth > 0`)
	if !page.holds(`document.querySelector(".output img").getBoundingClientRect().width > 400 && !document.querySelector(".nmrbss-figure canvas")`) {
		t.Error("an untrusted notebook does not show the plain picture")
	}
}
