// ns-3's AODV or OLSR as the router of one node of a lab. AODV has its default settings, and OLSR a quarter of its intervals.
//
//   ns3-router aodv|olsr INTERFACE ADDRESS MAC [PEER PORT TEXT]
//
// ns-3's own IP stack stands in for the kernel's: it forwards, and answers ARP and ping. Given a peer, it also sends
// that peer the text over UDP, five times a second. It ends after two minutes.
//
// With AODV, note:
//
//   - ns-3 ignores our requests, which go to 255.255.255.255, unless SetBroadcast is called on its Ipv4InterfaceAddress.
//   - As a relay it does not notice that its next hop has gone, since only its own Wi-Fi device reports failures. It
//     loses the flow for as long as packets keep coming.
//   - Its ARP holds three packets for a neighbour. The rest of a burst is lost.

#include <ns3/aodv-helper.h>
#include <ns3/boolean.h>
#include <ns3/fd-net-device.h>
#include <ns3/global-value.h>
#include <ns3/inet-socket-address.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/olsr-helper.h>
#include <ns3/simulator.h>
#include <ns3/string.h>
#include <ns3/udp-socket-factory.h>

// After ns-3's, which use names that these define as macros.
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <string>

using namespace ns3;

static void Require(bool ok, const char* what) {
  if (!ok) {
    std::perror(what);
    std::exit(1);
  }
}

// TakeOver returns a packet socket on the interface, and keeps the kernel from answering or forwarding what comes in.
static int TakeOver(const std::string& name) {
  std::ofstream forwarding("/proc/sys/net/ipv4/conf/" + name + "/forwarding");
  Require(bool(forwarding << 0 << std::flush), "turning forwarding off");

  ifreq noAddress{};
  name.copy(noAddress.ifr_name, IFNAMSIZ - 1);
  noAddress.ifr_addr.sa_family = AF_INET;
  Require(ioctl(socket(AF_INET, SOCK_DGRAM, 0), SIOCSIFADDR, &noAddress) == 0, "removing the address");

  sockaddr_ll link{};
  link.sll_family = AF_PACKET;
  link.sll_protocol = htons(ETH_P_ALL);
  link.sll_ifindex = if_nametoindex(name.c_str());
  int fd = socket(AF_PACKET, SOCK_RAW, 0);
  Require(bind(fd, reinterpret_cast<sockaddr*>(&link), sizeof link) == 0, "opening a packet socket");
  return fd;
}

static void KeepSending(Ptr<Socket> socket, InetSocketAddress peer, std::string text) {
  socket->SendTo(reinterpret_cast<const uint8_t*>(text.data()), text.size(), 0, peer);
  Simulator::Schedule(MilliSeconds(200), &KeepSending, socket, peer, text);
}

int main(int argc, char** argv) {
  if (argc != 5 && argc != 8) {
    std::fputs("usage: ns3-router aodv|olsr INTERFACE ADDRESS MAC [PEER PORT TEXT]\n", stderr);
    return 2;
  }
  GlobalValue::Bind("SimulatorImplementationType", StringValue("ns3::RealtimeSimulatorImpl"));
  GlobalValue::Bind("ChecksumEnabled", BooleanValue(true));

  auto node = CreateObject<Node>();
  auto device = CreateObject<FdNetDevice>();
  device->SetFileDescriptor(TakeOver(argv[2]));
  device->SetAddress(Mac48Address(argv[4]));
  node->AddDevice(device);

  InternetStackHelper stack;
  stack.SetIpv6StackInstall(false);
  bool aodv = std::string(argv[1]) == "aodv";
  if (aodv) {
    stack.SetRoutingHelper(AodvHelper());
  } else {
    OlsrHelper olsr;
    olsr.Set("HelloInterval", StringValue("500ms"));
    olsr.Set("TcInterval", StringValue("1250ms"));
    stack.SetRoutingHelper(olsr);
  }
  stack.Install(node);

  Ipv4InterfaceAddress address(argv[3], "255.255.0.0");
  // ns-3's AODV listens only at its interface's broadcast address, and RFC 3561 sends to 255.255.255.255.
  if (aodv) address.SetBroadcast(Ipv4Address::GetBroadcast());
  auto ip = node->GetObject<Ipv4>();
  auto interface = ip->AddInterface(device);
  ip->AddAddress(interface, address);
  ip->SetUp(interface);

  if (argc == 8) {
    auto socket = Socket::CreateSocket(node, UdpSocketFactory::GetTypeId());
    InetSocketAddress peer(argv[5], std::stoi(argv[6]));
    Simulator::Schedule(MilliSeconds(200), &KeepSending, socket, peer, std::string(argv[7]));
  }
  Simulator::Stop(Minutes(2));
  Simulator::Run();
  Simulator::Destroy();
}
