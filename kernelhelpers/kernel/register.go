package kernel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/library"
)

// kernelName is the name that notebooks ask for. Both kernels answer to GoNB's,
// so that a notebook opens unchanged on either, and on a plain GoNB.
const kernelName = "gonb"

// spec is Jupyter's kernel.json.
type spec struct {
	Argv          []string          `json:"argv"`
	DisplayName   string            `json:"display_name"`
	Language      string            `json:"language"`
	InterruptMode string            `json:"interrupt_mode"`
	Env           map[string]string `json:"env,omitempty"`
	Metadata      struct {
		Ours bool `json:"nmrbss"`
	} `json:"metadata"`
}

func specFile(dataDir string) string {
	return filepath.Join(dataDir, "kernels", kernelName, "kernel.json")
}

// register returns the Jupyter data folder that holds the kernel. That is the
// user's, unless a kernel of someone else's has the name: then it is one that
// only a Jupyter started by Open looks in.
func (l Lab) register(ctx context.Context) (string, error) {
	goCommand, err := exec.LookPath("go")
	if err != nil {
		return "", errors.New("notebook cells are compiled with Go, but there is no go command on the PATH; install it from https://go.dev/dl")
	}
	dataDir, searched, err := jupyterDataDirs(ctx)
	if err != nil {
		return "", err
	}
	foreign := foreignSpec(searched)
	if foreign != nil {
		dataDir = filepath.Join(dataDir, "nmrbss")
	}
	dir := filepath.Dir(specFile(dataDir))
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", fmt.Errorf("cannot register the kernel: %w; set JUPYTER_DATA_DIR to a writable folder", err)
	}
	s, tools, err := l.choose(ctx, dir, foreign)
	if err != nil {
		return "", err
	}
	// An editor may start the kernel without the PATH of this shell.
	path := slices.Concat([]string{filepath.Dir(goCommand)}, tools, []string{"${PATH}"})
	s.Env["PATH"] = strings.Join(path, string(os.PathListSeparator))
	s.Language, s.InterruptMode, s.Metadata.Ours = "go", "message", true
	if err := writeJSON(specFile(dataDir), s); err != nil {
		return "", fmt.Errorf("cannot register the kernel: %w; set JUPYTER_DATA_DIR to a writable folder", err)
	}
	l.say("Registered it as %q in %s", s.DisplayName, dir)
	if foreign != nil {
		l.say("Your own kernel named %s is untouched. To use this one outside nmrbss lab, set JUPYTER_PATH to %s", kernelName, dataDir)
	}
	return dataDir, nil
}

// jupyterDataDirs returns the user's data folder, and all that Jupyter searches.
func jupyterDataDirs(ctx context.Context) (user string, all []string, err error) {
	jupyter, err := findJupyter("jupyter")
	if err != nil {
		if server, missing := findJupyter("jupyter-lab", "jupyter-notebook"); missing == nil {
			jupyter, err = besideTarget(server, "jupyter") // pipx links only the server
		}
	}
	if err != nil {
		return "", nil, err
	}
	var paths struct{ Data []string }
	own, ownErr := exec.CommandContext(ctx, jupyter, "--data-dir").Output()
	listing, listErr := exec.CommandContext(ctx, jupyter, "--paths", "--json").Output()
	if err := errors.Join(ownErr, listErr, json.Unmarshal(listing, &paths)); err != nil {
		return "", nil, fmt.Errorf("%s does not say where its kernels are: %w; run `jupyter --paths` to see why", jupyter, err)
	}
	return strings.TrimSpace(string(own)), paths.Data, nil
}

// besideTarget finds a program in the folder that a link leads to.
func besideTarget(link, name string) (string, error) {
	target, err := filepath.EvalSymlinks(link)
	if err != nil {
		return "", err
	}
	return findJupyter(filepath.Join(filepath.Dir(target), name))
}

// foreignSpec returns a kernel of our name that we did not register, or nil.
func foreignSpec(dataDirs []string) *spec {
	for _, dir := range dataDirs {
		var s spec
		if content, err := os.ReadFile(specFile(dir)); err == nil && (json.Unmarshal(content, &s) != nil || !s.Metadata.Ours) {
			return &s
		}
	}
	return nil
}

// choose says which kernel it is, and returns it with the folders of its tools.
func (l Lab) choose(ctx context.Context, dir string, foreign *spec) (s spec, tools []string, err error) {
	reason := errors.New("as asked")
	if !l.Builtin {
		var gonb, goimports string
		if gonb, goimports, reason = findGoNB(ctx, foreign); reason == nil {
			module, err := library.Unpack(dir)
			l.say("Kernel: GoNB (%s).", gonb)
			env, bridgeErr := offerBridge(ctx, dir)
			return spec{DisplayName: "Go (gonb with nmrbss)", Argv: []string{gonb, "--kernel", "{connection_file}", "-go_work=" + module}, Env: env},
				[]string{filepath.Dir(goimports)}, errors.Join(err, bridgeErr)
		}
	}
	if len(l.Command) == 0 {
		return s, nil, errors.New("the Lab has no Command to start the built-in kernel with")
	}
	l.say("Kernel: built-in, %v.", reason)
	program, err := lasting(l.Command[0], dir)
	return spec{DisplayName: "Go (nmrbss built-in)", Argv: slices.Concat([]string{program}, l.Command[1:], []string{"{connection_file}"}), Env: map[string]string{}}, nil, err
}

// offerBridge returns the user's settings of Go, with the bridge to gota added
// as a module that lies in dir and is in no checksum database.
func offerBridge(ctx context.Context, dir string) (env map[string]string, err error) {
	proxy, err := library.OfferBridge(filepath.Join(dir, "modules"))
	own := goEnv(ctx)
	return map[string]string{
		"GOPROXY":   strings.TrimSuffix(proxy+","+own.GOPROXY, ","),
		"GONOSUMDB": strings.TrimSuffix(library.Bridge+","+own.GONOSUMDB, ","),
	}, err
}

type goSettings struct{ GOBIN, GOPATH, GOPROXY, GONOSUMDB string }

// goEnv returns empty settings if go fails. The first cell then says why.
func goEnv(ctx context.Context) (env goSettings) {
	if output, err := exec.CommandContext(ctx, "go", "env", "-json", "GOBIN", "GOPATH", "GOPROXY", "GONOSUMDB").Output(); err == nil {
		_ = json.Unmarshal(output, &env)
	}
	return env
}

// findGoNB returns a usable GoNB and the goimports that it needs, or the reason
// for doing without.
func findGoNB(ctx context.Context, registered *spec) (gonb, goimports string, reason error) {
	dirs := goInstallDirs(ctx)
	if registered != nil && len(registered.Argv) > 0 {
		dirs = append(dirs, filepath.Dir(registered.Argv[0]))
	}
	if gonb = findTool("gonb", dirs); gonb == "" {
		return "", "", errors.New("as GoNB is not installed. GoNB adds widgets, input and all its % commands: https://github.com/janpfeifer/gonb")
	}
	if usage, _ := exec.CommandContext(ctx, gonb, "-help").CombinedOutput(); !strings.Contains(string(usage), "-go_work") {
		return "", "", fmt.Errorf("as %s has no -go_work flag. Update GoNB to v0.11.4 or later", gonb)
	}
	if goimports = findTool("goimports", append(dirs, filepath.Dir(gonb))); goimports == "" {
		return "", "", errors.New("as GoNB lacks goimports. Get it with `go install golang.org/x/tools/cmd/goimports@latest`")
	}
	return gonb, goimports, nil
}

// goInstallDirs returns where `go install` puts programs, often not on the PATH.
func goInstallDirs(ctx context.Context) (dirs []string) {
	env := goEnv(ctx)
	for _, root := range filepath.SplitList(env.GOPATH) {
		dirs = append(dirs, filepath.Join(root, "bin"))
	}
	return append(dirs, env.GOBIN)
}

func findTool(name string, dirs []string) string {
	for _, dir := range slices.Concat([]string{""}, dirs) { // the first is the PATH
		if path, err := exec.LookPath(filepath.Join(dir, name)); err == nil && filepath.IsAbs(path) {
			return path
		}
	}
	return ""
}

// lasting returns the program, or a copy in dir of one that `go run` may remove.
func lasting(program, dir string) (string, error) {
	if !strings.Contains(program, "go-build") {
		return program, nil
	}
	content, err := os.ReadFile(program)
	if err != nil {
		return "", err
	}
	copied := filepath.Join(dir, filepath.Base(program))
	return copied, library.ReplaceFile(copied, content, 0o700)
}
