package separate

import (
	"context"
	"errors"
)

type overwriteKey struct{}

// AllowOverwrite lets a fit work in the memory of the mixtures, in place of a copy. It is for a
// caller who alone holds their values, has no further use for them, and can read them again.
func AllowOverwrite(ctx context.Context) context.Context {
	return context.WithValue(ctx, overwriteKey{}, true)
}

// MayOverwrite reports whether a context allows that.
func MayOverwrite(ctx context.Context) bool { return ctx.Value(overwriteKey{}) != nil }

// ErrOverwritten asks for the mixtures again, and a fit that may not overwrite them.
var ErrOverwritten = errors.New("the fit needs the spectra that it has overwritten")
