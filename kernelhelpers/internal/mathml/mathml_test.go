package mathml

import (
	"encoding/xml"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestFromTeX(t *testing.T) {
	for tex, want := range map[string]string{
		`x_i^2`:          `<msubsup><mi>x</mi><mi>i</mi><mn>2</mn></msubsup>`,
		`x^23`:           `<msup><mi>x</mi><mn>2</mn></msup><mn>3</mn>`,
		`-1.25<\lambda`:  `<mo>−</mo><mn>1.25</mn><mo>&lt;</mo><mi>λ</mi>`,
		`\hat S`:         `<mover><mi>S</mi><mo stretchy="false">ˆ</mo></mover>`,
		`\frac12`:        `<mfrac><mn>1</mn><mn>2</mn></mfrac>`,
		`^1\mathrm H`:    `<msup><mrow></mrow><mn>1</mn></msup><mi mathvariant="normal">H</mi>`,
		`\mathbb R x`:    `<mi mathvariant="normal">ℝ</mi><mi>x</mi>`,
		`\text{a <b}`:    "<mtext>a\u00a0&lt;b</mtext>",
		`\sum_k\sqrt{n}`: `<msub><mo>∑</mo><mi>k</mi></msub><msqrt><mrow><mi>n</mi></mrow></msqrt>`,
	} {
		if got := FromTeX(tex, false); got != "<math><mrow>"+want+"</mrow></math>" {
			t.Errorf("%s: got %s", tex, got)
		}
	}
	got := FromTeX(`\min_A \left\| \begin{pmatrix} a & b \\ c & d \end{pmatrix} \right.`, true)
	if !strings.Contains(got, "<munder>") || strings.Count(got, "<mtr>") != 2 || strings.Count(got, "<mtd") != 4 {
		t.Error(got)
	}
}

func TestWhatCannotBeSetIsShownAsSource(t *testing.T) {
	for _, tex := range []string{`a \unknown b`, `{a`, `a}`, `x^`, `\left( a`, `\sqrt[3]{x}`, `\begin{matrix} a \end{cases}`, `\begin{x}a`, strings.Repeat("{", 1e4)} {
		if got := FromTeX(tex, false); got != `<code class="tex">`+tex+`</code>` {
			t.Errorf("%.40s: got %.80s", tex, got)
		}
	}
}

func TestAnyInputGivesWellFormedMarkup(t *testing.T) {
	token := rapid.SampledFrom(strings.Fields(`x 1 . { } ^ _ & < \\ \ ( \frac \text \left \right \hat \mathbf \begin{matrix} \end{matrix}`))
	rapid.Check(t, func(t *rapid.T) {
		markup := FromTeX(strings.Join(rapid.SliceOfN(token, 0, 8).Draw(t, "tokens"), " "), true)
		if err := xml.Unmarshal([]byte(markup), new(struct{})); err != nil {
			t.Fatal(markup, err)
		}
	})
}
