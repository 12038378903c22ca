package labtest

import (
	"os"
	"path/filepath"
	"testing"
)

// NS3 builds the program that runs the reference scenarios in ns-3, and returns its path.
func NS3(t testing.TB) string { return buildNS3(t, "ns3.cc") }

// NS3SINR builds the one for error curves and rate adaptation.
func NS3SINR(t testing.TB) string { return buildNS3(t, "ns3-sinr.cc") }

func buildNS3(t testing.TB, source string) string {
	t.Helper()
	NeedTools(t, "g++")
	if _, err := os.Stat("/usr/include/ns3/olsr-helper.h"); err != nil {
		Lacking(t, "libns3-dev")
	}
	program := filepath.Join(t.TempDir(), "ns3-reference")
	arguments := []string{"-O1", "-std=c++17", "-o", program, filepath.Join(Root(t), "testdata", "reference", source)}
	for _, library := range []string{"core", "network", "internet", "mobility", "propagation", "wifi", "aodv", "olsr", "dsdv"} {
		arguments = append(arguments, "-lns3-"+library)
	}
	Output(t, "g++", arguments...)
	return program
}
