package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/atomicfile"
)

// The files that unmix writes.
const (
	sourcesFile        = "sources.npy"
	concentrationsFile = "concentrations.csv"
	decaysFile         = "decays.csv"
	summaryFile        = "summary.json"
)

type unmixFlags struct {
	out, method      string
	decay, start     string
	seed             uint64
	sources, maxIter int
	lambda           []float64
	tolerance        float64
}

func unmixCommand() *cobra.Command {
	var f unmixFlags
	command := &cobra.Command{
		Use:   "unmix INPUT... --out DIR",
		Short: "Separate mixtures into pure spectra and concentrations",
		Long: "Separate mixtures into pure spectra and concentrations.\n\n" + inputHelp + `

DIR receives:
  sources.npy          sources × the shape of a spectrum, points in the input's order
  concentrations.csv   a row for each mixture, a column for each source
  decays.csv           of a diffusion or relaxation series: each source's D or time constant
  summary.json         the method, why it stopped, warnings, settings and inputs`,
		Example: "  nmrbss unmix mixtures.csv --out results\n  nmrbss unmix 'runs/*/pdata/1' --method stals --sources 4 --out results\n" +
			"  nmrbss unmix dosy.csv --decay b.csv --out results",
		RunE: f.run,
	}
	var methods []string
	for _, method := range bss.Methods() {
		methods = append(methods, method.String())
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.out, "out", "", "write the results to the folder `DIR`")
	flags.StringVar(&f.method, "method", bss.Auto.String(), "separate by method `M`: "+strings.Join(methods, ", "))
	flags.IntVar(&f.sources, "sources", 0, "find `K` pure compounds (default: count them in the data)")
	flags.Float64SliceVar(&f.lambda, "lambda", nil, "threshold `L` in multiples of the noise level, or one for each source: 10,5,5")
	flags.Lookup("lambda").DefValue = "" // the method's own, not "[]"
	flags.IntVar(&f.maxIter, "max-iter", 0, "stop after `N` iterations at most")
	flags.Float64Var(&f.tolerance, "tol", 0, "stop at a relative change below `T`; 0 runs exactly --max-iter iterations")
	flags.StringVar(&f.start, "start", "", "begin an NMF method at `S`: jade (the default), nndsvd or random")
	flags.Uint64Var(&f.seed, "seed", 1, "draw the random start with seed `N`")
	flags.StringVar(&f.decay, "decay", "", "fit decays to the table `FILE` of mixture,b or mixture,delay, matched by name (mix1, mix2, ... for .npy)")
	return command
}

// options turns the flags that the user gave, and no others, into options.
func (f *unmixFlags) options(command *cobra.Command) []bss.Option {
	options := []bss.Option{bss.Context(command.Context())}
	add := func(flag string, option bss.Option) {
		if command.Flags().Changed(flag) {
			options = append(options, option)
		}
	}
	if method := bss.Method(strings.ToLower(f.method)); method == bss.Auto && command.Flags().Changed("decay") {
		options = append(options, bss.Decay)
	} else {
		add("method", method)
	}
	add("sources", bss.Sources(f.sources))
	add("lambda", bss.Lambda(f.lambda...))
	add("max-iter", bss.MaxIterations(f.maxIter))
	add("tol", bss.Tolerance(f.tolerance))
	add("start", bss.Start(strings.ToLower(f.start)))
	add("seed", bss.Seed(f.seed))
	return options
}

func (f *unmixFlags) run(command *cobra.Command, inputs []string) error {
	if len(inputs) == 0 || f.out == "" {
		return usageError(command, errors.New("name at least one input, and a folder for the results with --out"))
	}
	mixtures, read, err := f.open(command, inputs)
	if err != nil {
		return err
	}
	if err := checkResultFolder(f.out, read); err != nil {
		return err
	}
	result := mixtures.Unmix(f.options(command)...)
	if err := result.Err(); err != nil {
		return err
	}
	return f.write(command, result)
}

// open reads the spectra with any table of decays, and lists the files read.
func (f *unmixFlags) open(command *cobra.Command, inputs []string) (*bss.Dataset, []bss.Input, error) {
	if !command.Flags().Changed("decay") {
		mixtures := bss.Open(inputs...)
		return mixtures, mixtures.Inputs(), mixtures.Err()
	}
	if method := bss.Method(strings.ToLower(f.method)); method != bss.Auto && method != bss.Decay && method != bss.DECRA {
		return nil, nil, fmt.Errorf("--decay would have no effect on %s; remove it, or use --method decay or decra", f.method)
	}
	mixtures := bss.Open(inputs...).WithSeries(bss.OpenTable(f.decay))
	return mixtures, append(mixtures.Inputs(), bss.Input{Path: f.decay}), mixtures.Err()
}

// write saves the result and prints it.
func (f *unmixFlags) write(command *cobra.Command, result *bss.Result) error {
	outputs := []output{{sourcesFile, result.Sources().Save}, {concentrationsFile, result.Concentrations().Save}}
	shown, decays := result.Concentrations(), result.Decays()
	if decays.Err() == nil {
		shown, outputs = decays, append(outputs, output{decaysFile, decays.Save})
	}
	var names []string
	for _, o := range outputs {
		names = append(names, o.name)
	}
	if err := saveTogether(command.Context(), f.out, append(outputs, output{summaryFile, summarise(result).save})); err != nil {
		return err
	}
	if decays.Err() != nil { // Those of an earlier result would pass for this one's.
		if err := os.Remove(filepath.Join(f.out, decaysFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return folderError(f.out, err)
		}
	}
	fmt.Fprintf(command.OutOrStdout(), "%s\n\n%s\n\nWrote %s and %s to %s\n", result, shown, strings.Join(names, ", "), summaryFile, f.out)
	return nil
}

// checkResultFolder runs before the fit. It lets earlier results be replaced,
// but not the user's own files that happen to have the same names.
func checkResultFolder(dir string, inputs []bss.Input) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return folderError(dir, errors.New("it is a file"))
	}
	var earlier summary
	content, err := os.ReadFile(filepath.Join(dir, summaryFile))
	isResult := err == nil && json.Unmarshal(content, &earlier) == nil && earlier.Method != ""
	hadDecays := earlier.Method == bss.Decay || earlier.Method == bss.DECRA
	for _, name := range []string{sourcesFile, concentrationsFile, decaysFile, summaryFile} {
		path := filepath.Join(dir, name)
		if err := checkNotInput(path, inputs); err != nil {
			return err
		}
		if info, err := os.Lstat(path); err == nil && (info.IsDir() || !isResult || (name == decaysFile && !hadDecays)) {
			return fmt.Errorf("%s is not part of an earlier result and would be overwritten; move it, or give --out another folder", path)
		}
	}
	return nil
}

type summary struct {
	Version    string         `json:"version"`
	Method     bss.Method     `json:"method"`
	Sources    int            `json:"sources"`
	Iterations int            `json:"iterations"`
	Stop       bss.Stop       `json:"stop"`
	Notes      []string       `json:"notes"`
	Warnings   []string       `json:"warnings"`
	History    []string       `json:"history"`
	Inputs     []summaryInput `json:"inputs"`
}

type summaryInput struct {
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

func summarise(result *bss.Result) summary {
	s := summary{
		Version:    version(),
		Method:     result.Method(),
		Sources:    result.Sources().Len(),
		Iterations: result.Iterations(),
		Stop:       result.Stop(),
		Notes:      append([]string{}, result.Notes()...), // [] rather than null
		Warnings:   append([]string{}, result.Warnings()...),
		History:    result.History(),
	}
	for _, input := range result.Mixtures().Inputs() {
		s.Inputs = append(s.Inputs, summaryInput(input))
	}
	return s
}

func (s summary) save(path string) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(s)
	})
}
