package finding

// Phrases that recur.
const (
	exclude    = `{{.Say "Exclude" "--exclude"}}`
	sources    = `{{.Say "Sources" "--sources"}}`
	peakOf     = `{{.Say "PeakOf" "--peak"}}`
	plotFit    = `{{.Say "PlotFit" "the fit in the report (--report)"}}`
	theDefault = `{{.Say "Unmix() with no options" "the default method"}}`
)

// What was corrected in the spectra.
var (
	Spikes = note("spikes", `{{if eq (.Value 0) 1.0}}A spike in {{.Mixtures}} at {{.Place}} was removed.`+
		`{{else}}{{.Whole 0}} spikes were removed, the first in {{.Mixtures}} at {{.Place}}.{{end}}`)
	Misreferenced = note("misreferenced", `{{.Mixtures}} was referenced wrongly, by {{.Distance 0}}. That was corrected.`)
	OutOfPhase    = note("out of phase", `{{.Mixtures}} was out of phase, by {{.Rough 0}}°. That was corrected.`)
	OtherWidths   = note("other widths", `{{.Mixtures}} had other line widths, by {{.Distance 0}}. That was corrected.`)
	Matched       = note("matched", `The mixtures were matched in {{if .Value 0}}referencing (up to {{.Distance 0}}){{if or (.Value 1) (.Value 2)}}, {{end}}{{end}}`+
		`{{if .Value 1}}phase (up to {{.Rough 1}}°){{if .Value 2}}, {{end}}{{end}}{{if .Value 2}}line width (up to {{.Distance 2}}){{end}}.`)
	Background    = note("background", `A background of about {{.Whole 0}} σ was subtracted.`)
	BroadLines    = note("broad lines", `Some broad signal rises and falls as a compound does, so it was not taken for background.`)
	Moving        = note("moving", `Multiplets move apart between mixtures, typically by {{.Distance 0}}, so each was given its own shifts.`)
	NegativePeaks = note("negative peaks", `The spectra have negative peaks, so the sources may have them too.`)
	ChangesSign   = note("changes sign", `Whole spectra change sign, as in an inversion recovery, so the concentrations may be negative.`)
)

// How many sources there are.
var (
	Counted = note("counted", `{{if eq (.Value 0) 1.0}}One concentration profile explains the peaks.`+
		`{{else}}It takes {{.Whole 0}} concentration profiles to explain the peaks, so that is the number of sources.{{end}}`)
	CountedBeyond = note("counted beyond", `The lines follow {{.Whole 0}} different concentration profiles, more than there are mixtures, so that is the number of sources.`)
	CountedBlends = note("counted blends", `The mixtures are blends of {{.Whole 0}} materials, and the purest of them were taken for those.`)
	Recurrence    = note("recurrence", `When the peaks are resampled, {{if .AllOver 0.9}}every source recurs{{else}}the sources recur this often: {{.Shares}}{{end}}.`)
	Standard      = note("standard", `{{.Source}} is constant while the others keep their total, so it was taken for a standard or solvent.`)

	TooManyAsked = warning("too many asked", `The data show only {{.Whole 0}} of the {{.Whole 1}} sources asked for; the others are noise or parts of these. `+
		`Ask for fewer, or add mixtures of other compositions.`)
	TooFewAsked = warning("too few asked", `The data show {{.Whole 0}} sources, more than the {{.Whole 1}} asked for, so some of these are blends. `+
		`Ask for more, or leave their number to be counted.`)
	Uncountable = warning("uncountable", `There are {{.Whole 0}} or more sources, too many to count, so these are blends. Crop to a simpler range, or set `+sources+`.`)
	OpenCount   = warning("open count", `The number of sources is ambiguous: anything from {{.Whole 0}} to {{.Whole 1}} would fit almost as well. `+
		`{{.Say "Give Compare several values of Sources" "Try each number with --sources"}}, or add mixtures of other compositions.`)
	Crowded = warning("crowded", `The samples hold more compounds than can be told apart. So each source is a large group of peaks that vary together, and all else is the remainder. `+
		`Resampling the peaks gives {{.Whole 0}} to {{.Whole 1}} such groups, and only those that recur are given. Their spectra may hold peaks of other compounds with like amounts. `+
		`To follow a compound, name its peak with `+peakOf+`, or crop to a simpler range.`)
	StandardOrShared = warning("standard or shared", `{{.Source}} is constant while the others keep their total. It is a standard, or else a part that the reactants share, `+
		`which their spectra then lack. To put it into them, ask for {{.Whole 0}} sources.`)
)

// What is doubtful about a source or a mixture.
var (
	SharedPeaks = warning("shared peaks", `{{.Source}} shares most of its peaks with {{.Other}}, as isomers and relatives do, so it may hold some of that one, `+
		`and its concentrations may be {{.Percent 0}} off or more. {{.Say "Ambiguity gives" "The intervals include"}} their range. `+
		`A mixture that lacks either, a pure spectrum, or a peak of its own (`+peakOf+`) would settle it.`)
	Infirm = warning("infirm", `{{.Source}} recurs in only {{.Percent 0}} of the tries when the peaks are resampled, so it may be a blend or an artefact. `+
		`More mixtures, or a peak of its own (`+peakOf+`), would settle it.`)
	BarelyMeasured = warning("barely measured", `{{.Source}} is barely measured: its concentrations are uncertain by over half. It may be an artefact. More scans or more mixtures would tell.`)
	NoOwnPeak      = warning("no own peak", `{{.Source}} has no peak of its own, so it may be a blend of compounds. A mixture that lacks it, or a pure spectrum, would settle it. `+
		`If the mixtures are blends of materials such as urines, use {{.Say "Blends" "--blends"}}.`)
	LonePeak = warning("lone peak", `The peak at {{.Place}} follows none of the sources: its amounts differ from those of the nearest, {{.Source}}, by {{.Percent 0}}. `+
		`It may be a further compound, or a standard that changes. To make it a source of its own, name it with `+peakOf+`.`)
	NoBlends = warning("no blends", `These materials do not describe the mixtures: they leave {{.Percent 0}} of {{.Mixtures}} unexplained. `+
		`{{.Say "Blends" "--blends"}} needs each material to occur nearly unblended. Add such mixtures, set `+sources+`, or use `+theDefault+`.`)
	InOneMixture = warning("in one mixture", `Only {{.Mixtures}} holds {{.Source}}. It may be a contaminant or a fault of that spectrum; look at it, or leave it out.`)
	OnlyNoise    = warning("only noise", `There is only noise in {{.Mixtures}}. Check the sample, or leave it out.`)
	FadesOut     = note("fades out", `The signal fades into the noise in {{.Mixtures}}.`)
	Hidden       = note("hidden", `The spectrum of {{.Source}} is not measured near {{.Places}}, where taller peaks could hide its own. It was set to zero there.`)
	Dwarfed      = warning("dwarfed", `Tall peaks could hide more of {{.Source}} than is measured of it. So its spectrum may lack its main peaks, and a compound as faint may be missing altogether. `+
		`To look closer, leave out the ranges of the tall peaks with `+exclude+`.`)
	Proportional = warning("proportional", `The concentrations of {{.Sources}} are nearly proportional ({{.Rough 0}}° apart), so their spectra may be mixed up. `+
		`Add a mixture rich in one and poor in the other.`)
	OneMixture  = warning("one mixture", `One mixture cannot be separated blindly. Add mixtures of other compositions, or give the pure spectra.`)
	FewMixtures = warning("few mixtures", `{{.Whole 0}} mixtures are too few to check a separation into {{.Whole 1}} sources: any answer fits, `+
		`and a further compound could go unseen. Use at least {{.Whole 2}}.`)
	Unmeasured = warning("unmeasured", `The amount of {{.Source}} in {{.Mixtures}} rests on nothing measured: the peaks that tell it from the others are missing there. `+
		`It is only a guess, so do not use it.`)
	Unsettled = warning("unsettled", `The amount of {{.Source}} in {{.Mixtures}} rests on so few measured peaks that it has not settled. Treat it as rough, or mask less.`)
)

// Where the sources do not describe the spectra.
var (
	UnexplainedArea = warning("unexplained area", `{{.Percent 0}} of the area follows no source, most of it near {{.Place}}. `+
		`If that is a solvent, leave it out with `+exclude+`; otherwise raise `+sources+`.`)
	FitsBadly = warning("fits badly", `{{.Source}} fits badly near {{.Place}}, so its peaks there may belong to another compound. `+
		`If multiplets overlap and move there, more mixtures, or a buffer that holds the shifts, would help.`)
	UnexplainedSignal = warning("unexplained signal", `The model leaves {{.Percent 0}} of the signal unexplained, most of it near {{.Place}}. `+
		`Look at `+plotFit+`, and leave out what is no compound with `+exclude+`.`)
	NoLines = warning("no lines", `No lines could be made out in the data, so minvol was used on the points as they are, and there are no intervals. `+
		`If these are spectra, check the noise level.`)
	Blank = warning("blank", `Nothing in the spectra stands above the noise. Check them, and the noise level if you set it.`)
)
