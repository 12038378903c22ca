package textfile

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// ErrCutShort is the cause of an Error for XML that ends too soon.
var ErrCutShort = errors.New("the XML is damaged or cut short: it ends with elements still open")

// DeepestXML keeps a file of nothing but opening tags from filling the memory.
const DeepestXML = 32

func newDecoder(text string) *xml.Decoder {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil } // it is UTF-8 by now
	return decoder
}

// RootElement is the name of the first, or "".
func RootElement(text string) string {
	for decoder := newDecoder(text); ; {
		token, err := decoder.Token()
		if element, is := token.(xml.StartElement); is || err != nil {
			return element.Name.Local
		}
	}
}

// WalkXML hands on each token, with the number of elements that are open around it.
func WalkXML(file, text string, handle func(token xml.Token, depth, line int) error) error {
	for decoder, depth := newDecoder(text), 0; ; {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if _, ends := token.(xml.EndElement); ends {
			depth--
		}
		if err == nil {
			err = handle(token, depth, line)
		}
		if _, starts := token.(xml.StartElement); starts {
			if depth++; depth > DeepestXML {
				err = fmt.Errorf("nested more than %d deep", DeepestXML)
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			if strings.HasPrefix(syntax.Msg, "unexpected EOF") {
				return &Error{file, syntax.Line, ErrCutShort}
			}
			return &Error{file, syntax.Line, fmt.Errorf("the XML is damaged or cut short: %s", syntax.Msg)}
		} else if err != nil {
			return &Error{file, line, err}
		}
	}
}

// Attribute is "" if the element lacks it.
func Attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}
