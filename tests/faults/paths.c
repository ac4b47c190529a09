#include "faults/paths.h"

#define BURSTY "{'type':'onoff','count':3,'p_on':0.02,'p_off':0.1,'p_cell':0.4}"
#define SLOW "{'type':'onoff','count':3,'p_on':0.004,'p_off':0.04}"
#define CONSTANT "{'type':'bidit','count':3,'p_on':1,'p_off':0,'spacing':4}"
#define POISSON "{'type':'poisson','rate':0.3,'batch':[0.5,0.5]}"
#define MMPP "{'type':'mmpp','generator':[[-0.5,0.5],[0.1,-0.1]],'rates':[1.5,0.2]}"
#define PERIODIC "{'type':'periodic','count':3,'period':8,'on':2,'cells':1}"
#define FLUID "{'type':'fluid','count':4,'on_rate':0.4,'off_rate':1,'peak':1}"
#define REGULATED                                                                                  \
    "{'type':'fluid','count':4,'on_rate':0.4,'off_rate':1,'peak':1,'regulator':{'rate':0.7,'pool'" \
    ":1}}"
#define MATRICES                                                                                   \
    "{'type':'mmpp','transition':[[0.9,0.1],[0.2,0.8]],'rates':[0.1,0.3]},"                        \
    "{'type':'dbmap','matrices':[[[0.5,0.4],[0.5,0]],[[0,0.1],[0,0.5]]]},"                         \
    "{'type':'bernoulli','p_cell':0.1}"
#define CLASSES                                                                                    \
    "{'type':'bernoulli','count':2,'p_cell':0.2},{'type':'onoff','p_on':0.1,'p_off':0.3,'class':"  \
    "1}"
#define ROUTED                                                                                     \
    "{'type':'onoff','count':2,'p_on':0.1,'p_off':0.3,'route':['a','b']},{'type':'bernoulli','p_"  \
    "cell':0.2,'route':['b']}"
#define KILOBYTES "{'type':'packet-poisson','size':'1000 B','mean':'3 Gbit/s'}"
#define SMALL_RING                                                                                 \
    "{'type':'switch','ports':[{'name':'out','rate':'10 Gbit/s','queues':[{'limit':'6 "            \
    "packets'}]}]}"
#define GCRA "{'type':'policer','meter':'gcra','cir':'10 Gbit/s','cbs':'6000 B'}"
#define BUFFER "{'type':'buffer','capacity':6}"
#define TINY "{'type':'buffer','capacity':2}"
#define ENDLESS "{'type':'buffer','capacity':null}"
#define BUCKET "{'type':'bucket','limit':60,'increment':2}"
#define PRIORITY "{'type':'priority','capacities':[2,8]}"
#define SHAPER "{'type':'shaper','token_rate':1,'pool':3,'capacity':4}"
#define TANK "{'type':'fluid','service':1.8}"
#define FABRIC                                                                                     \
    "{'type':'fabric','nodes':[{'name':'a','rate':1.5,'capacities':[3]},{'name':'b','rate':1,'"    \
    "capacities':[8]}],'hot_spot':{'node':'b'}}"

#define PACKETS "{'type':'packet-poisson','mean':'6G','size':'imix'}"
#define TRAINS "{'type':'packet-periodic','period':'1ms','packets':50,'peak':'40G','size':1500}"
#define ALL_PACKETS                                                                                \
    PACKETS "," TRAINS ",{'type':'packet-onoff','port':'q','peak':'25G','mean':'2G','burst':'9kB'" \
            ",'size':{'geometric':900}},"                                                          \
            "{'type':'packet-mmpp','rates':['1G','2G'],'generator':[[-1e5,1e5],[1e5,-1e5]],'"      \
            "class':1,'size':[{'size':64,'weight':1}]},"                                           \
            "{'type':'incast','every':'1ms','senders':20,'packets':2,'peak':'1G','jitter':'1us','" \
            "size':64}"
#define RING                                                                                       \
    "{'type':'switch','ports':[{'name':'p','rate':'10G','queues':[{'limit':'20 packets'}]}]}"
#define SWITCH                                                                                     \
    "{'type':'switch','cell':208,'pool':'30kB','ports':[{'name':'p','rate':'10G','queues':[{'"     \
    "alpha':1,'weight':1},"                                                                        \
    "{'weight':2}],'shaper':{'rate':'9G','burst':'9kB'}},{'name':'q','count':2,'rate':'10G'}]}"
#define POLICER "{'type':'policer','meter':'srtcm','cir':'10G','cbs':'9kB','ebs':'3kB'}"

const path paths[] = {
    {"read sources", run_read, LB_METHOD_AUTO,
     BURSTY "," CONSTANT "," POISSON "," MMPP "," PERIODIC "," MATRICES, BUFFER},
    {"read a fabric", run_read, LB_METHOD_AUTO, ROUTED, FABRIC},
    {"read fluids", run_read, LB_METHOD_AUTO, REGULATED, TANK},
    {"twist and stream", run_stream, LB_METHOD_AUTO, POISSON "," MATRICES,
     "{'type':'buffer','capacity':9,'service':2}"},
    {"reversed walk", run_loss, LB_METHOD_TWIST, BURSTY, BUFFER},
    {"jumps", run_tail, LB_METHOD_TWIST, SLOW, ENDLESS},
    {"mixture", run_loss, LB_METHOD_TWIST, CONSTANT, TINY},
    {"cycles", run_episodes, LB_METHOD_TWIST, BURSTY, BUCKET},
    {"plain", run_mean, LB_METHOD_CRUDE, MMPP, BUFFER},
    {"simulated shaper", run_loss, LB_METHOD_TWIST, POISSON, SHAPER},
    {"simulated priority", run_loss, LB_METHOD_TWIST, CLASSES, PRIORITY},
    {"fabric", run_loss, LB_METHOD_TWIST, ROUTED, FABRIC},
    {"ranking", run_rank, LB_METHOD_CRUDE, ROUTED, FABRIC},
    {"simulated fluid", run_tail, LB_METHOD_TWIST, REGULATED, TANK},
    {"replay", run_loss, LB_METHOD_CRUDE, PERIODIC, TINY},
    {"shards", run_shards, LB_METHOD_TWIST, BURSTY, BUFFER},
    {"device", run_device, LB_METHOD_TWIST, BURSTY, BUFFER},
    {"conformance", run_conformance, LB_METHOD_TWIST, BURSTY, BUFFER},
    {"witness", run_witness, LB_METHOD_TWIST, BURSTY, BUFFER},
    {"packet device", run_packet_losses, LB_METHOD_TWIST, KILOBYTES, SMALL_RING},
    {"packet meter", run_packet_meter, LB_METHOD_TWIST, KILOBYTES, GCRA},
    {"packet conformance", run_packet_conformance, LB_METHOD_TWIST, KILOBYTES, SMALL_RING},
    {"exact loss", run_loss, LB_METHOD_AUTO, BURSTY "," POISSON, BUFFER},
    {"exact offsets", run_loss, LB_METHOD_EXACT, CONSTANT, TINY},
    {"exact episodes", run_episodes, LB_METHOD_EXACT, BURSTY, BUCKET},
    {"exact unbounded", run_distribution, LB_METHOD_EXACT, MMPP, ENDLESS},
    {"exact priority", run_mean, LB_METHOD_EXACT, CLASSES, PRIORITY},
    {"exact shaper", run_distribution, LB_METHOD_EXACT, MMPP, SHAPER},
    {"exact fluid", run_quantile, LB_METHOD_EXACT, FLUID, TANK},
    {"separate queues", run_loss, LB_METHOD_SEPARATE_QUEUES, "{'type':'poisson','rate':0.7}",
     SHAPER},
    {"generating functions", run_generating_functions, LB_METHOD_EXACT, POISSON, SHAPER},
    {"large deviations", run_tail, LB_METHOD_BAHADUR_RAO_FULL, BURSTY "," PERIODIC, ENDLESS},
    {"Gaussian", run_loss, LB_METHOD_CENTRAL_LIMIT_RESCALED, BURSTY, BUFFER},
    {"cde", run_tail, LB_METHOD_CDE, REGULATED, TANK},
    {"hybrid", run_hybrid, LB_METHOD_EFFECTIVE_BANDWIDTH, BURSTY, BUFFER},
    {"exact sizing", run_size, LB_METHOD_AUTO, BURSTY, BUFFER},
    {"simulated sizing", run_size, LB_METHOD_TWIST, POISSON, BUFFER},
    {"exact curve", run_curve, LB_METHOD_EXACT, BURSTY, BUFFER},
    {"simulated curve", run_curve, LB_METHOD_TWIST, POISSON, BUFFER},
    {"series", run_series, LB_METHOD_AUTO, POISSON, BUFFER},
    {"packet fits", run_packet_fits, LB_METHOD_AUTO, POISSON, BUFFER},
    {"write a switch", run_write, LB_METHOD_AUTO, ALL_PACKETS, SWITCH},
    {"packet by packet", run_golden, LB_METHOD_AUTO, ALL_PACKETS, SWITCH},
    {"twisted packets", run_packet_twist, LB_METHOD_AUTO, PACKETS "," TRAINS, RING},
    {"exact port", run_loss, LB_METHOD_EXACT, PACKETS, RING},
    {"replayed packets", run_loss, LB_METHOD_CRUDE, TRAINS, RING},
    {"plain switch", run_loss, LB_METHOD_CRUDE, PACKETS, RING},
    {"simulated policer", run_loss, LB_METHOD_TWIST, PACKETS, POLICER},
    {"explained cells", run_explain, LB_METHOD_TWIST, BURSTY, BUFFER},
    {"explained packets", run_explain, LB_METHOD_TWIST, KILOBYTES, SMALL_RING},
    {"explained capture", run_explain_capture, LB_METHOD_AUTO, KILOBYTES, SMALL_RING},
    {"packet witness", run_packet_witness, LB_METHOD_TWIST, KILOBYTES, SMALL_RING},
    {"table and fit", run_table_and_fit, LB_METHOD_AUTO, POISSON, BUFFER},
};
const int path_count = sizeof paths / sizeof *paths;
