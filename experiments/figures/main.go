// Command figures prints the tables of docs/evidence/papers.md from a sweep's folder. A report compares protocols one setting at
// a time; the papers' claims are averages over several.
package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
)

const usage = `usage:
  figures claims DIR                                    the paper's claims, with their verdicts
  figures beside DIR                                    the same changes, from the sweep's other protocols
  figures means DIR [KEY=VALUE]... METRIC...            each protocol's means
  figures changes DIR AGAINST [KEY=VALUE]... METRIC...  each protocol's change from the one named
  figures twins DIR...                                  the sweeps DIR-short and DIR-up, side by side
  figures rewrite PAGE...                               each table of a page that follows <!-- figures ... -->
KEY=VALUE keeps only those settings. A METRIC is loss_ratio, resent_ratio or a field of summary.json, such as drops.no_route`

func main() {
	if err := command(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "figures:", err)
		os.Exit(2)
	}
}

func command(arguments []string) error {
	if len(arguments) > 1 && arguments[0] == "rewrite" {
		return rewritePages(arguments[1:])
	}
	rows, err := run(arguments)
	fmt.Print(markdown(rows))
	return err
}

func run(arguments []string) ([][]string, error) {
	if len(arguments) < 2 {
		return nil, errors.New(usage)
	}
	if arguments[0] == "twins" {
		return twinsTable(arguments[1:])
	}
	g, err := readGrid(arguments[1])
	if err != nil {
		return nil, err
	}
	switch verb, rest := arguments[0], arguments[2:]; {
	case verb == "claims" && len(rest) == 0:
		return claimsTable(g, claimsCSV)
	case verb == "beside" && len(rest) == 0:
		return besideTable(g, claimsCSV)
	case verb == "means" && len(rest) > 0:
		return protocolTable(g, "", rest)
	case verb == "changes" && len(rest) > 1:
		return protocolTable(g, rest[0], rest[1:])
	}
	return nil, errors.New(usage)
}

func markdown(rows [][]string) string {
	var text strings.Builder
	for i, row := range rows {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&text, "%s|\n", strings.Repeat("|---", len(row)))
		}
	}
	return text.String()
}
