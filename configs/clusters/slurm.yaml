# Workers as batch jobs:  burnside run CONFIG --cluster configs/clusters/slurm.yaml
# Run it from a folder that the compute nodes can see: the TLS keys are passed through it.
type: slurm           # or pbs, sge, lsf
jobs: 4               # kept in the queue; one that ends is replaced
cores: 8              # for each job, with one worker a core
memory: 8GB           # for each job; at least 500 MB a core
walltime: "01:00:00"

# Any other key goes to dask-jobqueue's SLURMCluster, PBSCluster, SGECluster or LSFCluster.
# What is not given here comes from your site's jobqueue.yaml, if there is one.
# queue: normal
# account: my-project
# interface: ib0      # the network that the nodes share with this machine
# job_script_prologue: [module load python]
# log_directory: burnside-logs

# tls: false          # then anyone who can reach the scheduler can run code as you
