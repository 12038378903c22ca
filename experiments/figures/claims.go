package main

import (
	_ "embed"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/study/estimate"
)

// claimsCSV has a row for each claim. Its last column is the change in percent, or a word where the paper has no figure.
//
//go:embed claims.csv
var claimsCSV string

type claim struct {
	experiment, title, metric, protocol, paper string
	where, against                             []string
	over                                       statistic
}

func readClaims(text string) (claims []claim, _ error) {
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		return nil, err
	}
	for _, row := range rows[1:] {
		over := map[string]statistic{"mean": mean, "variance": variance}[row[4]]
		if over == nil {
			return nil, fmt.Errorf("claims.csv: %q is neither mean nor variance", row[4])
		}
		claims = append(claims, claim{
			experiment: row[0], where: strings.Fields(row[1]), title: row[2], metric: row[3], over: over,
			protocol: row[5], against: strings.Fields(row[6]), paper: row[7],
		})
	}
	return claims, nil
}

const (
	reproduced    = "reproduced"
	smaller       = "smaller"
	inconclusive  = "inconclusive"
	notReproduced = "not reproduced"
	reversed      = "not reproduced: reversed"
)

// verdict is the rule that docs/evidence/papers.md states. The change is in percent.
func verdict(paper string, change estimate.Mean) (string, error) {
	if math.IsNaN(change.Margin) {
		return "", fmt.Errorf("%d seed(s) give no interval", change.N)
	}
	var size float64
	switch paper {
	case "equal":
		if change.ExcludesZero() {
			return notReproduced, nil
		}
		return reproduced, nil
	case "higher":
	case "lower":
		change = change.Times(-1)
	default:
		claimed, err := strconv.ParseFloat(paper, 64)
		if err != nil {
			return "", err
		}
		change, size = change.Times(math.Copysign(1, claimed)), math.Abs(claimed)
	}
	switch {
	case change.High() < 0:
		return reversed, nil
	case change.Low() <= 0 && change.High() > 0 && change.High() >= size:
		return inconclusive, nil
	case change.Low() <= 0:
		return notReproduced, nil
	case change.High() < size:
		return smaller, nil
	}
	return reproduced, nil
}

// claimsOf are the claims that a sweep tests.
func claimsOf(g *grid, text string) ([]claim, error) {
	claims, err := readClaims(text)
	claims = slices.DeleteFunc(claims, func(c claim) bool { return c.experiment != g.name })
	if err == nil && len(claims) == 0 {
		err = fmt.Errorf("no claim is tested by the experiment %s", g.name)
	}
	return claims, err
}

func claimsTable(g *grid, text string) ([][]string, error) {
	claims, err := claimsOf(g, text)
	if err != nil {
		return nil, err
	}
	rows := [][]string{{"claim", "against", "paper", "ours", "verdict"}}
	for _, c := range claims {
		paper := c.paper
		if strings.ContainsAny(paper, "+-") {
			paper += "%"
		}
		for _, against := range c.against {
			difference, err := g.compare(c.protocol, against, c.metric, c.where, c.over)
			if err != nil {
				return nil, err
			}
			found, err := verdict(c.paper, difference.Percent())
			if err != nil {
				return nil, fmt.Errorf("%s against %s: %w", c.title, against, err)
			}
			rows = append(rows, []string{c.title, against, paper, showChange(difference.Percent()), found})
		}
	}
	return rows, nil
}

// besideTable gives each claimed metric's change from the protocols that no verdict rests on.
func besideTable(g *grid, text string) ([][]string, error) {
	claims, err := claimsOf(g, text)
	if err != nil {
		return nil, err
	}
	others := slices.DeleteFunc(slices.Clone(g.protocols), func(protocol string) bool {
		return slices.ContainsFunc(claims, func(c claim) bool { return c.protocol == protocol || slices.Contains(c.against, protocol) })
	})
	rows := [][]string{append([]string{claims[0].protocol + ", against"}, others...)}
	for _, c := range slices.CompactFunc(claims, func(a, b claim) bool { return a.title == b.title }) {
		row := []string{c.title}
		for _, against := range others {
			difference, err := g.compare(c.protocol, against, c.metric, c.where, c.over)
			if err != nil {
				return nil, err
			}
			row = append(row, showChange(difference.Percent()))
		}
		rows = append(rows, row)
	}
	return rows, nil
}
