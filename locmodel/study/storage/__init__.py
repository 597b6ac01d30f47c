"""What is kept so that no run or proof is made twice, and the keys under which it is kept."""
