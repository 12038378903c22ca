package report

import (
	"fmt"
	"strings"
	"unicode"
)

// This file keeps users' text as text in LaTeX.

var latexSigns = map[rune]string{
	'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '#': `\#`, '$': `\$`, '%': `\%`, '&': `\&`, '_': `\_`,
	'~': `\textasciitilde{}`, '^': `\textasciicircum{}`, '<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`,
	'[': "{[}", '*': "{*}", '`': "{}`", '–': "--",
	'±': `$\pm$`, '−': `$-$`, '≤': `$\le$`, '≥': `$\ge$`, '≈': `$\approx$`, '∞': `$\infty$`,
	'α': `$\alpha$`, 'β': `$\beta$`, 'γ': `$\gamma$`, 'δ': `$\delta$`, 'ε': `$\varepsilon$`, 'η': `$\eta$`,
	'θ': `$\theta$`, 'λ': `$\lambda$`, 'μ': `$\mu$`, 'π': `$\pi$`, 'ρ': `$\rho$`, 'σ': `$\sigma$`, 'τ': `$\tau$`,
	'φ': `$\varphi$`, 'ω': `$\omega$`, 'Δ': `$\Delta$`,
}

// pdflatex knows these letters, but stops at them in its default font encoding.
const onlyInT1 = "«»‹›‚„ÐðÞþĐđŊŋĄąĘęĮįŲųǪǫ˛"

// pdflatex stops at a letter that the document has not set up, so the command prints its number instead.
const (
	letterCommand    = `\testbedletter`
	letterDefinition = `\providecommand{` + letterCommand + `}[2]{\ifdefined\Umathcode#1\else` +
		`\ifcsname u8:\detokenize{#1}\endcsname#1\else[U+#2]\fi\fi}` + "%\n"
)

func latexText(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case latexSigns[r] != "":
			b.WriteString(latexSigns[r])
		case unicode.IsSpace(r) || !unicode.IsGraphic(r):
			b.WriteByte(' ')
		case r == '-' && strings.HasSuffix(b.String(), "-"): // two would make a dash
			b.WriteString("{}-")
		case strings.ContainsRune(onlyInT1, r):
			fmt.Fprintf(&b, `{\fontencoding{T1}\selectfont %c}`, r)
		case r <= unicode.MaxLatin1:
			b.WriteRune(r)
		default:
			fmt.Fprintf(&b, `%s{%c}{%04X}`, letterCommand, r, r)
		}
	}
	return b.String()
}
