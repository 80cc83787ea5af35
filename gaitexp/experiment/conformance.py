"""For mypy alone, which holds each of our parts to its interface here. Nothing imports this."""

from gaitexp import datasets as d
from gaitexp import evaluation as e
from gaitexp import features as f
from gaitexp import interfaces as i
from gaitexp import models as m
from gaitexp import preprocess as p

datasets: list[type[i.Dataset]] = [d.Dsads, d.EjustGinr, d.Felius, d.Folder, d.GaitmapExample]
datasets += [d.Ipol, d.McGill, d.MobilisedExample, d.MotionSense, d.RitGait, d.Santos]
datasets += [d.Synthetic, d.Toyohashi, d.Truong, d.UvaBsn]
datasets += [d.Arrays, d.Bbmas, d.Hoang, d.OuIsir, d.WhuGait, d.Zju]
steps: list[type[i.Step]] = [p.Butterworth, p.Exclude, p.GaussianNoise, p.IdleTrimming, p.Mounting]
steps += [p.MovingAverage, p.SelectChannels, p.SplineResample, p.WalkingBouts, p.WalkingDetection]
segmenters: list[type[i.Segmenter]] = [p.CycleWindows, p.FixedWindows, p.GaitFrames]
segmenters += [p.HeelOffCycles, p.StimulusPieces]
protocols: list[type[i.SplitProtocol]] = [e.AutoSplit, e.BalancedDraws, e.CrossSession]
protocols += [e.LeaveOneSubjectOut, e.OtherPeople, e.RandomSplit, e.TimeBlocks]
protocols += [e.GalleryProbe, e.Official]
with_galleries: list[type[i.GalleryProtocol]] = [e.GalleryProbe, e.Official]
tasks: list[type[i.Task]] = [e.Classification, e.Clustering, e.Description, e.EventDetection]
tasks += [e.Pretraining, e.Regression, e.Separability, e.Verification]
detectors: list[type[i.EventDetector]] = [m.ClusteredStimuli, m.LowerBackContacts]
detectors += [m.SwingAnchoredStimuli, m.ThresholdPeaks]
embedders: list[type[i.Embedder]] = [m.CNN1D, m.CNN2D, m.MLP, m.NetworkClassifier]
embedders += [m.NetworkEmbedder, m.MiniRocket, m.RobustEnsemble, m.WhitenedNeighbours]
pair_scorers: list[type[i.PairScorer]] = [m.DTWClassifier]
checking: list[type[i.ChecksInput]] = [m.CNN1D, m.CNN2D, m.MLP, m.MiniRocket, m.Tucker2]
checking += [m.NetworkRegressor, m.RobustEnsemble, m.TemplateBoosting, m.WhitenedNeighbours]
reporting: list[type[i.ReportsFit]] = [m.NetworkClassifier, m.NetworkRegressor, m.Tucker2]
on_a_device: list[type[i.HasDevice]] = [m.NetworkClassifier, m.RobustEnsemble]
with_embedder: list[type[i.HasEmbedder]] = [m.RobustEnsemble]
storable: list[type[i.Storable]] = [m.NetworkClassifier, m.RobustEnsemble]
regressing: list[type[i.HasRegressor]] = [m.DTWClassifier, m.LinearSVM, m.NetworkClassifier]
conditional: list[type[i.HasUnusedParams]] = [m.CNN1D, m.NetworkClassifier, m.NetworkEmbedder]
with_channels: list[type[i.NeedsChannels]] = [f.GravityComponents, f.WalkingFrame]
with_segments: list[type[i.NeedsSegments]] = [f.GaitParameters]
