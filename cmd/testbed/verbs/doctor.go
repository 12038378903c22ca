package verbs

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"testbed/internal/linux/doctor"
	"testbed/internal/linux/rundir"
	"testbed/internal/linux/userns"
)

func doctorCommand() *cobra.Command {
	var profile bool
	command := &cobra.Command{
		Use:               "doctor",
		Short:             "Say what this host can run, and how to fix what it cannot",
		Long:              "Try everything that `up` needs, in namespaces of its own. The exit status is 1 if `up`\ncannot run. Without sudo, it tries what `up` needs without sudo.",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			if profile {
				return printProfile()
			} else if !userns.Needed() {
				return printFindings(doctor.Examine(command.Context())...)
			}
			var unusable error
			if _, err := rundir.Own(); err != nil && !errors.Is(err, fs.ErrNotExist) {
				unusable = printFindings(doctor.Finding{Grade: doctor.Broken, Subject: "run folder", Detail: err.Error()})
			}
			status, err := userns.Run(again())
			if refusal, refused := errors.AsType[userns.Refusal](err); refused {
				return printFindings(doctor.Refused(refusal))
			}
			return cmp.Or(err, unusable, error(exitStatus(status)))
		},
	}
	command.Flags().BoolVar(&profile, "apparmor-profile", false, "only print an AppArmor profile that lets this program run labs without root")
	return command
}

func printProfile() error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	profile, err := userns.AppArmorProfile(program)
	printText(profile)
	return err
}

func printFindings(findings ...doctor.Finding) (err error) {
	var text strings.Builder
	for _, finding := range findings {
		fmt.Fprintf(&text, "%-4s  %-18s  %s\n", finding.Grade, finding.Subject, finding.Detail)
		if finding.Remedy != "" {
			fmt.Fprintf(&text, "%26s%s\n", "", finding.Remedy)
		}
		if finding.Grade == doctor.Broken {
			err = exitStatus(1)
		}
	}
	printText(text.String())
	return err
}
