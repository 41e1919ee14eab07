package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/nmrbss/nmrbss/bss/internal/atomicfile"
	"github.com/nmrbss/nmrbss/kernelhelpers/kernel"
	"github.com/nmrbss/nmrbss/notebooks"
)

func labCommand() *cobra.Command {
	lab := kernel.Lab{Dir: "nmrbss-notebooks"}
	var setUpOnly bool
	command := &cobra.Command{
		Use:   "lab [DIR]",
		Short: "Open the course of notebooks in Jupyter",
		Long: `Put the course in DIR (by default ` + lab.Dir + `), register a Go kernel in
which nmrbss imports with no set-up, and open Jupyter there.

Files that are already in DIR are never replaced. The kernel is GoNB if that is
installed, and otherwise the built-in one. Jupyter listens on this machine only,
and asks for a token.`,
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) > 1 {
				return usageError(command, errors.New("name one folder at most"))
			}
			if len(args) == 1 {
				lab.Dir = args[0]
			}
			self, err := os.Executable()
			if err != nil {
				return err
			}
			lab.Command, lab.Log = []string{self, "kernel"}, command.OutOrStdout()
			if err := copyCourse(notebooks.Course(), lab.Dir, lab.Log); err != nil {
				return err
			}
			if setUpOnly {
				return lab.Register(command.Context())
			}
			return lab.Open(command.Context())
		},
	}
	flags := command.Flags()
	flags.BoolVar(&lab.Builtin, "builtin", false, "use the built-in kernel even if GoNB is installed")
	flags.BoolVar(&lab.NoBrowser, "no-browser", false, "print the address without opening a browser")
	flags.IntVar(&lab.Port, "port", 0, "listen on port `N` (default: 8888, or any free one)")
	flags.BoolVar(&setUpOnly, "setup-only", false, "copy the course and register the kernel, for an editor or nbconvert")
	return command
}

// kernelCommand is what Jupyter starts.
func kernelCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "kernel CONNECTION_FILE",
		Short:  "Be the built-in Jupyter kernel",
		Hidden: true,
		Args:   cobra.MinimumNArgs(1), // some clients add arguments of their own
		RunE:   func(command *cobra.Command, args []string) error { return kernel.Serve(command.Context(), args[0]) },

		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
	}
}

// copyCourse writes the notebooks that dir lacks.
func copyCourse(course fs.FS, dir string, log io.Writer) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot put the course in %s: %w; name a folder that you may write to", dir, err)
	}
	entries, err := fs.ReadDir(course, ".")
	if err != nil {
		return err
	}
	for _, entry := range entries {
		content, err := fs.ReadFile(course, entry.Name())
		if err != nil {
			return err
		}
		path := filepath.Join(dir, entry.Name())
		if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
			if err := atomicfile.Write(path, func(w io.Writer) error { _, err := w.Write(content); return err }); err != nil {
				return err
			}
		} else if present, _ := os.ReadFile(path); !bytes.Equal(present, content) {
			fmt.Fprintf(log, "Kept your %s; move it away to get the course's version.\n", entry.Name())
		}
	}
	fmt.Fprintln(log, "The course is in", dir)
	return nil
}
