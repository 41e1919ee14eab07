// Package regions separates mixtures whose peaks move and change width.
//
// Neither changes the integral between two valleys. So it measures how far the
// peaks move, cuts the spectra at the valleys wider than that, and takes A from
// the integrals, which obey the linear model. It then fits each region with
// sharp multiplets, a shift for each in each mixture, and a line width for each
// mixture. All of it works in any number of dimensions.
package regions
