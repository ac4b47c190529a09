#include "port.h"

#include <ns3/fifo-queue-disc.h>
#include <ns3/net-device-queue-interface.h>
#include <ns3/node.h>
#include <ns3/point-to-point-helper.h>
#include <ns3/prio-queue-disc.h>
#include <ns3/simulator.h>
#include <ns3/socket.h>
#include <ns3/tbf-queue-disc.h>
#include <ns3/traffic-control-helper.h>
#include <ns3/traffic-control-layer.h>
#include <ns3/uinteger.h>

using namespace ns3;

namespace {

constexpr uint32_t PPP_HEADER = 2; // The device adds it.
constexpr uint16_t IPV4 = 0x0800;

struct Item : QueueDiscItem {
    using QueueDiscItem::QueueDiscItem;
    uint32_t GetSize() const override {
        return GetPacket()->GetSize() + PPP_HEADER;
    }
    void AddHeader() override {}
    bool Mark() override {
        return false;
    }
};

Ptr<QueueDisc> install_disc(const lb_switch *sw, Ptr<NetDevice> device) {
    TrafficControlHelper helper;
    uint16_t root =
        lb_switch_shaper_rate(sw, 0) > 0
            ? helper.SetRootQueueDisc(
                  "ns3::TbfQueueDisc", "Burst", UintegerValue(lb_switch_shaper_burst(sw, 0)),
                  "Rate", DataRateValue(DataRate((uint64_t)lb_switch_shaper_rate(sw, 0))))
            : helper.SetRootQueueDisc("ns3::PrioQueueDisc", "Priomap", PriomapValue({0, 1, 2}));
    helper.AddChildQueueDiscs(
        root, helper.AddQueueDiscClasses(root, lb_switch_class_count(sw, 0), "ns3::QueueDiscClass"),
        "ns3::FifoQueueDisc", "MaxSize", QueueSizeValue(QueueSize("1B")));
    return helper.Install(device).Get(0);
}

class Port {
  public:
    Port(const lb_switch *sw, const std::vector<Arrival> &arrivals)
        : departures(arrivals.size(), LOST), sw(sw), arrivals(arrivals) {
        NodeContainer nodes(2);
        PointToPointHelper link;
        link.SetDeviceAttribute("DataRate",
                                DataRateValue(DataRate((uint64_t)lb_switch_rate(sw, 0))));
        link.DisableFlowControl();
        NetDeviceContainer devices = link.Install(nodes);
        device = devices.Get(0);
        // A device's own queue would take a packet from the disc early. So the disc is stopped
        // for as long as the wire is busy.
        auto control = CreateObject<NetDeviceQueueInterface>();
        device->AggregateObject(control);
        wire = control->GetTxQueue(0);
        device->TraceConnectWithoutContext("PhyTxBegin", MakeCallback(&Port::begin, this));
        device->TraceConnectWithoutContext("PhyTxEnd", MakeCallback(&Port::end, this));
        layer = CreateObject<TrafficControlLayer>();
        nodes.Get(0)->AggregateObject(layer);
        disc = install_disc(sw, device);
        schedule(0);
    }

    Departures departures;

  private:
    void schedule(size_t i) {
        if (i < arrivals.size())
            Simulator::Schedule(PicoSeconds(arrivals[i].time_ps) - Simulator::Now(), &Port::arrive,
                                this, i);
    }

    // A FIFO's limit leaves out the packet on the wire, and one that waits for tokens. Ours counts
    // both.
    void set_limit(uint32_t traffic_class) {
        Ptr<QueueDisc> fifo = disc->GetQueueDiscClass(traffic_class)->GetQueueDisc();
        int64_t outside = fifo->GetNBytes() - fifo->GetInternalQueue(0)->GetNBytes();
        if (sending && sending->traffic_class == traffic_class)
            outside += sending->size;
        fifo->SetMaxSize(QueueSize(BYTES, lb_switch_limit(sw, 0, traffic_class) - outside));
    }

    void arrive(size_t i) {
        auto packet = Create<Packet>(arrivals[i].size - PPP_HEADER);
        if (i == 0)
            first_uid = packet->GetUid();
        if (arrivals[i].traffic_class) {
            SocketPriorityTag tag;
            tag.SetPriority(arrivals[i].traffic_class);
            packet->AddPacketTag(tag);
        }
        set_limit(arrivals[i].traffic_class);
        layer->Send(device, Create<Item>(packet, device->GetBroadcast(), IPV4));
        schedule(i + 1);
    }

    void begin(Ptr<const Packet> packet) {
        sending = &arrivals[packet->GetUid() - first_uid];
        wire->Stop();
    }

    void end(Ptr<const Packet>) {
        departures[sending - arrivals.data()] = Simulator::Now().GetPicoSeconds();
        sending = nullptr;
        Simulator::ScheduleNow(&NetDeviceQueue::Wake, wire);
    }

    const lb_switch *sw;
    const std::vector<Arrival> &arrivals;
    const Arrival *sending = nullptr;
    uint64_t first_uid = 0;
    Ptr<NetDevice> device;
    Ptr<NetDeviceQueue> wire;
    Ptr<TrafficControlLayer> layer;
    Ptr<QueueDisc> disc;
};

} // namespace

Departures run_in_ns3(const lb_switch *sw, const std::vector<Arrival> &arrivals) {
    if (Time::GetResolution() != Time::PS)
        Time::SetResolution(Time::PS);
    Port port(sw, arrivals);
    Simulator::Run();
    Simulator::Destroy();
    return port.departures;
}
