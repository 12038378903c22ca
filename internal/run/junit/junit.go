// Package junit writes test reports in the XML that CI servers read.
package junit

import (
	"encoding/xml"
	"strconv"
)

// File is the report's name in a folder.
const File = "junit.xml"

// A Suite is the tests of one run.
type Suite struct {
	Name string `xml:"name,attr"`
	counts
	Cases  []Case `xml:"testcase"`
	Output string `xml:"system-out,omitempty"`
}

type counts struct {
	Tests    int     `xml:"tests,attr"`
	Failures int     `xml:"failures,attr"`
	Errors   int     `xml:"errors,attr"`
	Seconds  Seconds `xml:"time,attr"`
}

// Seconds is written to the millisecond, and never with an exponent, which some readers refuse.
type Seconds float64

// MarshalText implements encoding.TextMarshaler.
func (s Seconds) MarshalText() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(s), 'f', 3, 64), nil
}

// A Case is one test. It has passed if it has neither a failure nor an error.
type Case struct {
	Name    string   `xml:"name,attr"`
	Class   string   `xml:"classname,attr"`
	Seconds Seconds  `xml:"time,attr"`
	Failure *Problem `xml:"failure"` // it was made, and came out wrong
	Error   *Problem `xml:"error"`   // it could not be made
}

// A Problem is why a case did not pass.
type Problem struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr"`
	Detail  string `xml:",chardata"`
}

// Report counts the suites' cases, and returns the file.
func Report(suites ...Suite) []byte {
	all := struct {
		XMLName xml.Name `xml:"testsuites"`
		counts
		Suites []Suite `xml:"testsuite"`
	}{}
	for _, suite := range suites {
		suite.Tests = len(suite.Cases)
		for _, c := range suite.Cases {
			if c.Error != nil {
				suite.Errors++
			} else if c.Failure != nil {
				suite.Failures++
			}
		}
		all.Tests += suite.Tests
		all.Failures += suite.Failures
		all.Errors += suite.Errors
		all.Seconds += suite.Seconds
		all.Suites = append(all.Suites, suite)
	}
	content, _ := xml.MarshalIndent(&all, "", "  ") // plain values cannot fail, and what XML cannot hold is replaced
	return append(append([]byte(xml.Header), content...), '\n')
}
