package plan

import (
	"testbed/internal/model/ethernet"
	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/routing"
	"testbed/topo"
)

// This file describes a LoRa channel to the models.

func loraOf(r *topo.Radio) *mac.LoRa {
	header := int(r.LoRa.Header)
	return &mac.LoRa{
		Modulation: r.Modulation(), Capture: r.Capture, Listen: r.LoRa.Listen, DutyCycle: r.LoRa.DutyCycle,
		Size: func(frame *mac.Frame) int { return header + payloadOf(frame) },
	}
}

// payloadOf is the bytes of a frame that the radio's own header does not stand in for: that does for those of IP, UDP and flooding.
func payloadOf(frame *mac.Frame) int {
	packet, isIP := ethernet.Packet(frame)
	if !isIP {
		return len(frame.Data) - mac.EthernetHeaderSize
	}
	var note []byte
	if !packet.Is6() {
		if written, inner := routing.Packet(packet).Flooded(); inner != nil {
			note, packet = written, ip.Packet(inner)
		}
	}
	body := packet.Body()
	if _, _, isUDP := body.Ports(); isUDP {
		return len(note) + len(body.Payload) - routing.UDPHeaderSize
	}
	return len(note) + len(body.Payload)
}
