package verbs

import (
	"encoding/json"
	"fmt"
	"os"

	"testbed/internal/lab/control"
	"testbed/internal/run/results"
)

func printWarnings(warnings []string) {
	const most = 20
	for _, warning := range warnings[:min(len(warnings), most)] {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
	if len(warnings) > most {
		fmt.Fprintln(os.Stderr, "warning: and", len(warnings)-most, "more")
	}
}

// printSummary shows the figures even if they could not be saved.
func printSummary(summary *results.Summary, folder string, err error) error {
	if summary != nil {
		printText(summary.String())
	}
	if summary != nil && err == nil {
		printf("Results are in %s\n", folder)
	}
	return err
}

func printJSON[T control.Status | []control.Status | preview](value T) error {
	encoder := json.NewEncoder(&stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
