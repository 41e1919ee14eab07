package bss

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// expandPaths resolves the patterns and settles the order that Open promises.
func expandPaths(patterns []string) ([]string, error) {
	if slices.IsSorted(patterns) || slices.IsSortedFunc(patterns, compareAsInDictionary) {
		patterns = slices.SortedStableFunc(slices.Values(patterns), compareNaturally)
	}
	var paths []string
	for _, pattern := range patterns {
		matches, err := expandPattern(expandHome(pattern))
		if err != nil {
			return nil, err
		}
		paths = append(paths, matches...)
	}
	return paths, nil
}

func expandPattern(pattern string) ([]string, error) {
	if pattern == "" {
		return nil, errors.New("Open: a path is empty; name a file, folder or pattern")
	}
	if _, err := os.Lstat(pattern); err == nil || !strings.ContainsAny(pattern, "*?[") {
		return []string{pattern}, nil
	}
	pattern = filepath.Clean(pattern)
	matches, err := filepath.Glob(pattern)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; check its square brackets", pattern, err)
	}
	// As in a shell, a wildcard passes over hidden files, such as macOS's ._ twins.
	hidden := func(name string) int { return strings.Count("/"+filepath.ToSlash(name), "/.") }
	matches = slices.DeleteFunc(matches, func(match string) bool { return hidden(match) > hidden(pattern) })
	if len(matches) == 0 {
		return nil, fmt.Errorf("%s: nothing matches; check the pattern and the working folder", pattern)
	}
	slices.SortStableFunc(matches, compareNaturally)
	return matches, nil
}

// expandHome resolves a leading ~/, as a notebook has no shell to do it.
func expandHome(name string) string {
	rest, found := strings.CutPrefix(name, "~/")
	if home, err := os.UserHomeDir(); found && err == nil {
		return filepath.Join(home, rest)
	}
	return name
}

// compareAsInDictionary ignores case and punctuation, as shells do in most locales.
func compareAsInDictionary(a, b string) int {
	key := func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}
	return strings.Compare(strings.Map(key, a), strings.Map(key, b))
}

var digitRun = regexp.MustCompile(`\d+`)

// compareNaturally compares runs of digits by their value.
func compareNaturally(a, b string) int {
	key := func(name string) string {
		return digitRun.ReplaceAllStringFunc(name, func(digits string) string {
			digits = strings.TrimLeft(digits, "0")
			return fmt.Sprintf("%04d%s", len(digits), digits)
		})
	}
	return strings.Compare(key(a), key(b))
}

// nameSpectra gives every spectrum a name that no other has.
func nameSpectra(readings []reading) {
	var names []string
	for _, r := range readings {
		names = append(names, r.set.Names()...)
	}
	if checkNames(names, len(names), "spectra") == nil {
		return
	}
	labels, taken := labelInputs(readings), map[string]bool{}
	for i, r := range readings {
		for j := range r.set.Records {
			own := strings.TrimSpace(r.set.Records[j].Name)
			name := cmp.Or(own, "mix"+strconv.Itoa(j+1))
			if r.set.Len() == 1 {
				name = labels[i]
			} else if len(readings) > 1 {
				name = labels[i] + "/" + cmp.Or(own, strconv.Itoa(j+1))
			}
			free := name
			for n := 2; taken[free]; n++ {
				free = fmt.Sprintf("%s (%d)", name, n)
			}
			r.set.Records[j].Name, taken[free] = free, true
		}
	}
}

// labelInputs names each input by the part of its path that tells it from the others.
func labelInputs(readings []reading) []string {
	short, full := make([]string, len(readings)), make([]string, len(readings))
	for i, r := range readings {
		short[i], full[i] = r.from.Label, r.from.Path
		if stem := strings.TrimSuffix(full[i], path.Ext(full[i])); !r.from.IsDir && short[i] == full[i] && !strings.HasSuffix(stem, "/") {
			short[i] = stem
		}
	}
	if checkNames(short, len(short), "inputs") != nil && checkNames(full, len(full), "inputs") == nil {
		return differingParts(full)
	}
	return differingParts(short)
}

// differingParts drops the folders that all paths start or end with, but leaves each path one part.
func differingParts(paths []string) []string {
	parts := make([][]string, len(paths))
	for i, p := range paths {
		parts[i] = strings.Split(strings.ToValidUTF8(p, "?"), "/")
	}
	for range 2 { // from the front, then from the back
		for !slices.ContainsFunc(parts, func(p []string) bool { return len(p) == 1 || p[0] != parts[0][0] }) {
			for i := range parts {
				parts[i] = parts[i][1:]
			}
		}
		for _, p := range parts {
			slices.Reverse(p)
		}
	}
	labels := make([]string, len(paths))
	for i, p := range parts {
		labels[i] = strings.Join(p, "/")
	}
	return labels
}
