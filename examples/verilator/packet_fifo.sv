// A FIFO of packet descriptors before a line that takes 64 bytes a beat. A packet keeps its place
// until its last beat is sent. With FAULT, the full flag comes one packet late.
module packet_fifo #(
    parameter int DEPTH = 32,
    parameter int FAULT = 0
) (
    input  logic       clk,
    input  logic       reset,
    input  logic       push,        // A packet of `push_beats` arrives, and is dropped if `full`.
    input  logic [4:0] push_beats,
    input  logic       beat,        // The line takes a beat.
    output logic       full,
    output logic [5:0] count,
    output logic [4:0] sent_beats   // Of a packet whose last beat has just gone; else 0.
);
  logic [4:0] beats[DEPTH];
  logic [$clog2(DEPTH)-1:0] head, tail;
  logic [4:0] done;

  wire admit = push && !full;
  wire send = beat && count != 0;
  wire last = send && done + 5'd1 == beats[head];

  assign full = FAULT != 0 ? count > 6'(DEPTH) : count == 6'(DEPTH);

  always_ff @(posedge clk) begin
    if (reset) begin
      {head, tail, done, count, sent_beats} <= '0;
    end else begin
      if (admit) begin
        beats[tail] <= push_beats;
        tail <= tail + 1'b1;
      end
      if (send) done <= last ? '0 : done + 1'b1;
      if (last) head <= head + 1'b1;
      sent_beats <= last ? beats[head] : '0;
      count <= count + 6'(admit) - 6'(last);
    end
  end
endmodule
